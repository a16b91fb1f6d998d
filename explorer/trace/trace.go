// Package trace holds the record of one execution and its file format.
//
// A trace lists every decision that the explorer made, so it replays alone,
// whatever strategy found it. The package does no more than read and write
// traces; nothing in one is ever run or used as a path.
package trace

// An Op is the kind of a Decision.
type Op uint8

// The first five ops each begin a step. The others are answers given during the
// step before them. Those from Pause on need format version 2.
const (
	Run       Op = iota // a machine runs up to its next step
	Task                // a function given to Go runs, or its result arrives
	Timer               // a timer fires
	Terminate           // a supervised service is terminated
	Crash               // a supervised service crashes
	Choice              // the answer to Bool or Intn
	Fault               // the answer to Fault
	Pause               // whether the step ends before an Announce, a call of a mock or a read of the clock
	Lose                // whether a task of a crashed service is lost
	Refuse              // whether a mock refuses the call of a cancelled task
	Elapse              // how much time has passed before a read of the clock: see Elapsed
	Seed                // from which all values of Rand, and the orders of Range, follow; an execution has at most one
)

var opNames = [...]string{"run", "task", "timer", "terminate", "crash", "choice", "fault", "pause", "lose", "refuse", "elapse", "seed"}

// String returns the word that stands for o in a trace file.
func (o Op) String() string {
	if int(o) >= len(opNames) {
		return "invalid"
	}
	return opNames[o]
}

// IsStep reports whether a decision of this kind begins a step.
func (o Op) IsStep() bool { return o < Choice }

// IsFailover reports whether o is Terminate or Crash.
func (o Op) IsFailover() bool { return o == Terminate || o == Crash }

// A Decision is one thing that the explorer decided.
type Decision struct {
	Op Op `json:"op,omitempty"`
	// Machine is the number in the ID of the machine that runs, asks or owns
	// the task or timer. For a failover it is that of the stable address.
	Machine int32 `json:"machine"`
	// Sub tells the machine's tasks, or its timers, apart. Each counts from 1.
	Sub int32 `json:"sub,omitempty"`
	// Value is that of an answer. To a question of yes or no it is 1 for yes.
	Value int `json:"value,omitempty"`
	// Label is the name of a fault, or the point of a failover.
	Label string `json:"label,omitempty"`
}

// A Schedule determines an execution.
type Schedule struct {
	Decisions []Decision `json:"decisions,omitempty"`
	// Tail says that a fair tail follows the decisions.
	Tail bool `json:"tail,omitempty"`
	// Cycle, unless zero, is the step from which the decisions repeat for ever.
	Cycle int `json:"cycle,omitempty"`
}

// Steps counts the steps among the decisions.
func (s Schedule) Steps() int {
	n := 0
	for _, d := range s.Decisions {
		if d.Op.IsStep() {
			n++
		}
	}
	return n
}

// Prefix returns the decisions of the first n steps.
func (s Schedule) Prefix(n int) []Decision {
	for i, d := range s.Decisions {
		if d.Op.IsStep() {
			n--
			if n < 0 {
				return s.Decisions[:i:i]
			}
		}
	}
	return s.Decisions[:len(s.Decisions):len(s.Decisions)]
}

// A Mark is what a step looked like when it was recorded. A replay whose Text
// differs has diverged; one whose Digest alone differs carries other payloads.
type Mark struct {
	Text   string `json:"text"`
	Digest uint32 `json:"digest"`
}

// A Trace is one execution of one test.
type Trace struct {
	// Version is that of the format, and so of the rules by which it is replayed. Zero stands for 1.
	Version int `json:"version,omitempty"`

	Package string `json:"package"` // import path, without "_test"
	Test    string `json:"test"`    // as testing.T.Name gives it

	// How it was found. A replay uses only Forced, and MaxSteps for the length of a tail.
	Seed      uint64 `json:"seed"`
	Strategy  string `json:"strategy,omitempty"`
	Iteration int    `json:"iteration,omitempty"`
	MaxSteps  int    `json:"max_steps"`
	Unshrunk  int    `json:"unshrunk,omitempty"` // steps before shrinking
	// Forced says that its failovers were put in by hand or by flags. Otherwise a
	// replay skips one that the test's options no longer allow.
	Forced bool `json:"forced,omitempty"`

	// The verdict. Kind is empty if the execution violates nothing.
	Kind    string `json:"kind,omitempty"`
	Message string `json:"message,omitempty"`
	At      string `json:"at,omitempty"` // file name and line, without the folder

	Schedule
	Marks []Mark `json:"marks,omitempty"` // one for each step of the Schedule
}
