// Package debug moves a replay about in time, under embedded Delve. It goes
// forwards by running the test binary, and backwards by running it again.
//
// Delve collects the exit status of every child of the process that it is in,
// those of builds and workers included. So it runs in a process of its own: a
// copy of the running program, which this package takes over as it initialises.
// That process and the test binary end when the program does, however it ends.
//
// The package touches only those two processes, and a temporary folder.
//
// It is the inside of the pswb command, and no part of the API that releases keep.
package debug

import (
	"errors"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
)

// A Target is a replay to debug.
type Target struct {
	Binary string   // a test binary with debug information
	Dir    string   // where it runs: its package's folder
	Args   []string // the user's, for the test
	Env    []string // added to the environment
	Trace  *trace.Trace
	Story  *story.Story // of the trace on the same code
}

// A Verb is a way to move.
type Verb int

// The verbs. Those that go by lines stay in the user's code, and go on from the
// end of a handler to the next step that runs any.
const (
	ToViolation Verb = iota // where the violation is best seen; the last step if there is none
	ToStep                  // the start of Move.Step
	Continue                // the next breakpoint, or else the violation
	Reverse                 // the previous breakpoint, or else the first step
	Next                    // the next line, over calls
	Into                    // the next line, into calls
	Out                     // the caller
)

// A Move is a request to go somewhere.
type Move struct {
	Verb        Verb
	Step        int
	Breakpoints []Breakpoint
}

// A Moment is where a replay has stopped.
type Moment struct {
	Step int
	// Stacks holds the user's frames of the running handler, and then those of
	// the handlers that are waiting or pre-empted.
	Stacks []Stack
	// Running says that the first of the Stacks is the one to look at. If not,
	// no user code is running, and the step's own site is.
	Running  bool
	Violated bool   // the violation is here
	Note     string // why it stopped, unless that is plain
	Output   string // the end of what the test has printed so far
	// Differs, unless 0, is a step at which this run is known to have left the trace.
	// The debugger's values are then not those that the story tells.
	Differs int
}

// A Stack is the user's frames in one machine's handler, innermost first.
type Stack struct {
	Actor  int
	Frames []callers.Site
}

// A Query asks for variables at the present Moment.
type Query struct {
	Stack, Frame int             // indexes into the Moment
	Watches      []string        // expressions
	Open         map[string]bool // the Paths of the variables whose parts are wanted
}

// A Variable is one row of a tree. The rows of its parts follow it, if it is open.
type Variable struct {
	Path  string // the same from one Moment to another
	Name  string
	Type  string
	Value string // on one line
	Depth int
	Watch bool // it is one of the Query's expressions
	Parts bool // it can be opened
	Bad   bool // Value says why there is none
}

// ErrLost is wrapped by the errors of a Debugger that will not answer again.
var ErrLost = errors.New("the debugger has ended")
