// Package pswb is the front page of the module, and exports nothing.
//
// A service is written with package machine, specified with package monitor, made
// to survive restarts with package failover, and tested with packages explorer
// and mock. Those, with coverage, otelpswb and the packages beneath them, are the API
// that later releases keep, unless their own comment says otherwise. Packages session,
// ui and keymap are the inside of the pswb command.
package pswb

import (
	"embed"

	"github.com/pswb/pswb/internal/scaffold"
)

// The source of the library, which pswb init copies into a user's module. Only
// a file in this folder can embed it.
//
//go:embed coverage/*.go explorer/*.go explorer/strategy/*.go explorer/trace/*.go explorer/internal
//go:embed failover/*.go failover/aim failover/point failover/sweep machine/*.go machine/inspect/*.go machine/shared/*.go mock/*.go monitor/*.go
//go:embed internal/archive internal/callers internal/clock internal/core internal/coverrow internal/goid internal/gotest internal/hook internal/job internal/panics
//go:embed internal/live internal/snapshot internal/story internal/textfile internal/typename internal/value internal/violation internal/wire
var library embed.FS

func init() { scaffold.Library = library }
