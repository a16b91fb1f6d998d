//go:build amd64

package debug

import (
	"os"

	"github.com/pswb/pswb/internal/wire"
)

// targetStdin needs to do nothing: Windows ends a debugged process with its debugger.
func targetStdin(string) (path string, mode wire.Mode, err error) { return os.DevNull, wire.Debug, nil }
