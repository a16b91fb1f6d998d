// Package wire is the protocol between pswb and the test binaries that it runs.
//
// A test binary learns its part from its last argument (see Role), because an
// argument survives ssh and srun and is not inherited by the test's children.
// It reads requests from its standard input and writes replies to its standard
// output, one JSON object a line. Each reply follows a marker, so that nothing
// a test prints can pass for one; os.Stdout is also pointed at standard error.
// A binary that serves exits when its standard input ends, whatever it is doing.
package wire

import (
	"strings"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
)

// Version is that of the protocol, and of the traces that a library with it makes. The command
// talks to a library of any version up to its own.
const Version = trace.Version

// FinishVersion is the first Version that knows the modes Whole and Packed, and the request Finish.
const FinishVersion = 2

// WeighVersion is the first Version that knows the request Weigh.
const WeighVersion = 2

// A Mode is what explorer.Run does in a test binary that pswb has started.
type Mode string

// The modes.
const (
	// List says Hello and returns, so that later subtests are reached too.
	List Mode = "list"
	// ListSkip says Hello and skips the rest of the test, for tests whose
	// later code cannot stand a Run that did nothing.
	ListSkip Mode = "list-skip"
	// Serve, in the test named by the role, says Hello and answers requests
	// until one says Finish or standard input ends. In that test's parents it returns at once.
	Serve Mode = "serve"
	// Whole says Hello and then does as under go test, except that it saves no trace.
	Whole Mode = "whole"
	// Packed stands for a folder and a whole command line: see Pack.
	Packed Mode = "packed"
	// Debug replays the trace file named by the role, in the trace's test,
	// calling package hook and with no watchdog. It sends no replies.
	Debug Mode = "debug"
	// DebugHeld is Debug, but also exits when standard input ends.
	DebugHeld Mode = "debug-held"
)

// A Role is a test binary's part.
type Role struct {
	Mode   Mode
	Marker string // a random word without colons that precedes each reply
	Target string // the test to serve, or the path of the trace to debug
}

const rolePrefix = "pswb:"

// Arg returns the argument, to be placed after all flags, that gives a test binary the role.
func (r Role) Arg() string {
	return rolePrefix + string(r.Mode) + ":" + r.Marker + ":" + r.Target
}

// ParseRole is the inverse of Arg.
func ParseRole(arg string) (Role, bool) {
	rest, ok := strings.CutPrefix(arg, rolePrefix)
	parts := strings.SplitN(rest, ":", 3)
	if !ok || len(parts) != 3 {
		return Role{}, false
	}
	return Role{Mode(parts[0]), parts[1], parts[2]}, true
}

// A Request has one of its parts set. Requests are answered in order, and may
// be sent ahead; each gets one final Reply: Done, Outcome, Weighing, WhatIf or Error.
type Request struct {
	Batch   *Batch   `json:"batch,omitempty"`
	Explain *Explain `json:"explain,omitempty"`
	Replay  *Replay  `json:"replay,omitempty"`
	Drive   *Drive   `json:"drive,omitempty"`
	Weigh   *Weigh   `json:"weigh,omitempty"`
	Reach   *Reach   `json:"reach,omitempty"`
	// Stop cuts short every request sent before it: a batch ends after its
	// current iteration, and shrinking keeps its best so far. It gets no reply.
	Stop bool `json:"stop,omitempty"`
	// Finish is the last request, and gets no reply.
	Finish *Finish `json:"finish,omitempty"`
}

// Finish has explorer.Run return, so that the test and the process end as under go test.
type Finish struct {
	Skip bool `json:"skip,omitempty"` // the code after Run does not run, but clean-ups do
}

// Batch asks for a batch to be run. Progress comes about ten times a second.
//
// A step that hangs ends the batch with a Fatal find; the worker must then be
// replaced. To learn where a worker died, run its batch again with Announce,
// and then once more with Journal set to the last iteration announced.
type Batch struct {
	job.Batch
	Announce bool `json:"announce,omitempty"` // reply with Starting before each iteration
	Journal  int  `json:"journal,omitempty"`  // reply with each Decided of this iteration, before it takes effect
	// Quiet is the least time before and between reports of progress.
	Quiet time.Duration `json:"quiet,omitempty"`
}

// Explain asks for a find to be confirmed, shrunk and told.
type Explain struct {
	Find     job.Find     `json:"find"`
	Settings job.Settings `json:"settings"` // of the search
}

// Replay asks for a trace to be run again. If a step hangs, the Outcome has a
// hang violation, and the worker must be replaced.
type Replay struct {
	Trace *trace.Trace `json:"trace"`
	// Dry stops before the last step runs, and copies the verdict from the
	// trace. It tells the story of a trace that ends the process.
	Dry bool `json:"dry,omitempty"`
}

// Drive asks for an execution to be run as far as some decisions go, and for
// the options after that.
type Drive struct {
	Decisions []trace.Decision `json:"decisions"`
	// Until, if set, is a named failover point: the execution runs on, under
	// random scheduling with no failovers, until the point has been reached.
	// It is an error if many tries do not reach it.
	Until string `json:"until,omitempty"`
}

// Weigh asks when the violation of a trace became likely. The worker must then be replaced.
type Weigh struct {
	Trace *trace.Trace `json:"trace"`
	// WhatIf, unless zero, is a step. It asks instead for an execution that parts from the trace there, and does not fail.
	WhatIf int `json:"what_if,omitempty"`
}

// Reach asks for a short execution that reaches a target, made from the first iteration of a batch that does.
type Reach struct {
	Batch  job.Batch  `json:"batch"`
	Target job.Target `json:"target"`
}

// A Reply has one of its parts set.
type Reply struct {
	Hello    *Hello          `json:"hello,omitempty"`
	Progress *job.Result     `json:"progress,omitempty"` // of the batch so far
	Starting *Starting       `json:"starting,omitempty"`
	Decided  *trace.Decision `json:"decided,omitempty"`
	Done     *job.Result     `json:"done,omitempty"`
	Outcome  *job.Outcome    `json:"outcome,omitempty"`
	Weighing *story.Weighing `json:"weighing,omitempty"`
	WhatIf   *story.WhatIf   `json:"what_if,omitempty"`
	Error    string          `json:"error,omitempty"`
	// Violated names a test whose search or regressions have failed it, in the mode Whole.
	Violated string `json:"violated,omitempty"`
}

// Starting names the iteration that is about to run.
type Starting struct {
	Iteration int    `json:"iteration"`
	Strategy  string `json:"strategy"`
}

// Hello introduces a test that has reached explorer.Run.
type Hello struct {
	Version int          `json:"version"`
	Test    string       `json:"test"`
	Site    callers.Site `json:"site,omitzero"` // the call of Run
	// Settings are the test's options, under any PSWB_* variables, without defaults.
	// They also say which of the Strategies are exhaustive, unless the library is too old to.
	Settings job.Settings `json:"settings"`
	// Strategies lists those that the test binary registered itself.
	Strategies []string `json:"strategies,omitempty"`
	// Portfolio lists the members of the library's portfolio. The first release does not say.
	Portfolio []string `json:"portfolio,omitempty"`
	// Error says what is wrong with the test's options, if anything.
	Error string `json:"error,omitempty"`
}
