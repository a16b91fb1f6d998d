// Package ui is the workbench: it owns the terminal, and hosts the Explore,
// Drive and Replay screens. It draws what package session tells it, and does
// no I/O in Update or View.
//
// It is the inside of the pswb command, and no part of the API that releases keep.
package ui

import (
	"cmp"
	"context"
	"errors"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/coverage/production"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/explore"
	"github.com/pswb/pswb/ui/internal/kit"
)

// Config says what the workbench opens.
type Config struct {
	Session *session.Session
	// Flags are the settings from the command line, which replace the saved ones.
	Flags job.Settings
	// WorkersGiven says that the session's number of workers is from the command line too.
	WorkersGiven bool
	// Production, unless nil, is compared with the coverage.
	Production *production.Counts
	// Debug, if set, is shown in Replay at once.
	Debug *Execution
}

// An Execution is one to be shown in Replay.
type Execution struct {
	Test    *session.Test
	Outcome *job.Outcome
	Path    string // of its trace
}

// framesPerSecond bounds how long a key waits to be drawn. No frame is drawn while nothing changes.
const framesPerSecond = 120

// Run runs the workbench on the terminal until the user quits or ctx ends. By
// the time it returns, the terminal is restored and the state is saved. After
// an interrupt the error is context.Canceled.
func Run(ctx context.Context, c Config) error {
	keys, problems := keymap.Load(keymap.Path())
	store := c.Session.OpenState()
	general, err := store.General()
	if c.WorkersGiven {
		general.Workers = 0 // the flag's number is used, and is not saved for later runs
	}
	if d := c.Debug; d != nil {
		general.Package, general.Test = d.Test.Package.ImportPath, d.Test.Name
	}
	m := newModel(&kit.Shell{Keys: keys}, explore.Config{
		Session: c.Session, Store: store, General: general, Flags: c.Flags, Production: c.Production, Notices: append(problems, err),
	})
	if d := c.Debug; d != nil {
		m.open(m.load(explore.Open{Test: d.Test, Outcome: d.Outcome, Path: d.Path}))
	}
	_, err = tea.NewProgram(m, tea.WithContext(ctx), tea.WithoutSignalHandler(), tea.WithFPS(framesPerSecond)).Run()
	closing := m.close()
	if errors.Is(err, tea.ErrInterrupted) || ctx.Err() != nil {
		err = context.Canceled
	}
	return cmp.Or(closing, err)
}
