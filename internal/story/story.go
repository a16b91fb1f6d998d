// Package story describes an execution for people: its steps with their
// payloads, logs and source lines, and the machines after each. The explorer
// gathers a Story by re-running a schedule; reports and the workbench show it.
//
// All text in a Story may come from the user's program, control codes included.
package story

import (
	"slices"
	"time"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

// A Story tells one execution.
type Story struct {
	Actors    []Actor              `json:"actors"` // Actors[n-1] has the number n
	Steps     []Step               `json:"steps"`  // Steps[n-1] is step n
	Violation *violation.Violation `json:"violation,omitempty"`
	// Stuck is set if the violation is that something never happens. The workers of the first release send none.
	Stuck *Stuck `json:"stuck,omitempty"`
	// Tail and Cycle, unless zero, are the steps at which a fair tail or a
	// cycle begins. Steps holds only the start of a tail and one turn of a
	// cycle; Omitted counts the steps that ran after those.
	Tail    int `json:"tail,omitempty"`
	Cycle   int `json:"cycle,omitempty"`
	Omitted int `json:"omitted,omitempty"`
	// Weighing is nil unless the violation has been weighed.
	Weighing *Weighing `json:"weighing,omitempty"`
}

// An Actor is a machine, the test body, or the stable address of a service.
type Actor struct {
	Name    string `json:"name"`              // as its ID prints: Teller(3)
	Type    string `json:"type"`              // Teller
	Parent  int    `json:"parent,omitempty"`  // the number of its creator; for a root, of its service
	Born    int    `json:"born,omitempty"`    // the step that created it; 0 for the test body
	Service bool   `json:"service,omitempty"` // a stable address
}

// An Action is what a Step does.
type Action string

// Actions that begin a call of user code. The Step's Site is the function's
// declaration; if Site.Func is empty there is none to call, and Site is the rule's.
const (
	Start    Action = "start"    // the test body, or the entry of a start state
	Enter    Action = "enter"    // an entry handler
	Exit     Action = "exit"     // an exit handler
	Handle   Action = "handle"   // an event is taken from the inbox, or was raised
	Halt     Action = "halt"     // the halt hook, or the end of a terminated machine
	RunTask  Action = "task"     // a function given to Go
	Restart  Action = "restart"  // a service calls its root function again
	Ignore   Action = "ignore"   // an event is ignored
	PassOn   Action = "pass-on"  // Terminate is passed to the children
	Approach Action = "approach" // a failover comes before the machine can do anything
)

// Actions that go on inside a handler. The Step's Site is the call.
const (
	Send     Action = "send"
	Create   Action = "create"
	Receive  Action = "receive"
	Wait     Action = "wait" // a Receive finds no match, and blocks
	Shared   Action = "shared"
	Point    Action = "point"
	Continue Action = "continue" // after a failover that interrupted the handler, a pause, or a task's Yield
)

// Actions of the scheduler. No user code runs; a Site is where the timer or task was started.
const (
	Fire      Action = "timer"
	Result    Action = "result"
	LoseTask  Action = "lose-task"
	Stop      Action = "stop" // a service tells that it has gone down
	Terminate Action = "terminate"
	Crash     Action = "crash"
)

// InHandler reports whether a is one of the actions that go on inside a handler.
func (a Action) InHandler() bool {
	return slices.Contains([]Action{Send, Create, Receive, Wait, Shared, Point, Continue}, a)
}

// TakesEvent reports whether a is Handle or Receive.
func (a Action) TakesEvent() bool { return a == Handle || a == Receive }

// isArrival reports whether a only puts a timer's event or a task's result in the inbox. The machine itself does nothing then.
func (a Action) isArrival() bool { return a == Fire || a == Result }

// IsFailover reports whether a is Terminate or Crash.
func (a Action) IsFailover() bool { return a == Terminate || a == Crash }

// A Step is one scheduling decision, and all that ran until the next.
type Step struct {
	Action  Action `json:"action"`
	Actor   int    `json:"actor"`             // who acts; for a failover, the service
	Text    string `json:"text"`              // "sends Read to Ledger(2)": follows the actor's name, has no payload
	State   string `json:"state,omitempty"`   // the actor's state as the step begins
	Event   string `json:"event,omitempty"`   // the type of the event sent, handled, received or fired
	Payload string `json:"payload,omitempty"` // its value: Read{ReplyTo: Teller(3)}
	Target  int    `json:"target,omitempty"`  // the machine created, or reached after forwarding
	Point   string `json:"point,omitempty"`   // of a failover
	// Delay is that of a timer that fires, and Clock the virtual time that has passed by then.
	Delay time.Duration `json:"delay,omitempty"`
	Clock time.Duration `json:"clock,omitempty"`
	// TimesOut marks the time limit of a task that has not delivered yet.
	TimesOut bool `json:"times_out,omitempty"`
	// Awaited marks the task, the time limit and the end of an Await or a Call.
	Awaited bool `json:"awaited,omitempty"`
	// Cause is the step that sent the event which this one takes, or that
	// created the machine, timer or task which it starts.
	Cause int          `json:"cause,omitempty"`
	Site  callers.Site `json:"site,omitzero"`
	Notes []Note       `json:"notes,omitempty"`
	// Entered lists the states that machines and monitors entered, as Type.State.
	Entered []string `json:"entered,omitempty"`
	// Machines and Monitors hold those that the step changed, as they are after it.
	Machines []Machine `json:"machines,omitempty"`
	Monitors []Monitor `json:"monitors,omitempty"`
}

// A NoteKind classifies a Note.
type NoteKind string

// The kinds of note.
const (
	Log      NoteKind = "log"
	Choice   NoteKind = "choice"
	Fault    NoteKind = "fault" // only those that happened
	Announce NoteKind = "announce"
	Move     NoteKind = "move"    // a machine's transition, raise or halt
	Observe  NoteKind = "monitor" // a monitor's transition, Expect or Met
	Drop     NoteKind = "drop"
	Time     NoteKind = "time" // time has passed with no timer firing
)

// A Note is something that happened during a step. Its Text reads alone.
type Note struct {
	Kind NoteKind     `json:"kind"`
	Text string       `json:"text"`
	Site callers.Site `json:"site,omitzero"`
}

// A Status says what a machine is doing.
type Status string

// The statuses.
const (
	Idle        Status = "idle"
	Ready       Status = "ready"   // has something to handle
	Running     Status = "running" // is inside a handler
	Waiting     Status = "waiting" // is blocked in Receive
	Terminating Status = "terminating"
	Halted      Status = "halted"
	Crashed     Status = "crashed"
)

// A Field is one field of a machine or monitor. A long Value is cut.
type Field struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// A Machine is the condition of an Actor at one moment.
type Machine struct {
	Actor  int      `json:"actor"`
	Status Status   `json:"status"`
	States []string `json:"states,omitempty"` // the stack, bottom first
	Fields []Field  `json:"fields,omitempty"`
	Inbox  []string `json:"inbox,omitempty"`  // the first few payloads
	Queued int      `json:"queued,omitempty"` // the length of the whole inbox
}

// A Monitor is the condition of a monitor at one moment.
type Monitor struct {
	Index  int      `json:"index"` // in the order of monitor.Add, from 0
	Name   string   `json:"name"`
	State  string   `json:"state"`
	Heat   string   `json:"heat,omitempty"` // "hot" or "cold"
	Open   []string `json:"open,omitempty"` // the first few Expects not yet Met
	Fields []Field  `json:"fields,omitempty"`
}

// Name returns the name of the actor with the given number.
func (s *Story) Name(actor int) string {
	if actor < 1 || actor > len(s.Actors) {
		return "nobody"
	}
	return s.Actors[actor-1].Name
}
