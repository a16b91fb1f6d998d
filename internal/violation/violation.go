// Package violation holds the one record of a thing that a correct program never
// does. The interpreter makes it, and the search, the workers, the session and the
// screens pass the same record on.
package violation

import "github.com/pswb/pswb/internal/callers"

// A Kind classifies a Violation. Its text is part of traces, results and JSON output.
type Kind string

// The kinds. The explorer alone finds the last five.
const (
	Assertion      Kind = "assertion"
	Panic          Kind = "panic"
	Unhandled      Kind = "unhandled"
	Misuse         Kind = "misuse"
	Deadlock       Kind = "deadlock"
	Liveness       Kind = "liveness"
	Nondeterminism Kind = "nondeterminism"
	Hang           Kind = "hang"
	Crash          Kind = "crash"
)

// A Violation is something that a correct program never does.
type Violation struct {
	// Key is equal for violations that differ only in the values involved.
	Key     string `json:"key,omitempty"`
	Kind    Kind   `json:"kind"`
	Message string `json:"message"`
	// Site and Step say where to look: the failing line, the send of an unhandled
	// event, the first waiter's Receive, or what opened an obligation. Until the
	// execution has been told, a Step of zero stands for its last step.
	Site callers.Site `json:"site,omitzero"`
	Step int          `json:"step"`
	// Stack holds the user's frames at Site, innermost first, where they are known.
	Stack []callers.Site `json:"stack,omitempty"`
	// Waiters are the machines of a deadlock.
	Waiters []Waiter `json:"waiters,omitempty"`
}

// A Waiter is a machine that is blocked in Receive.
type Waiter struct {
	Actor int          `json:"actor"`
	Event string       `json:"event"`
	Site  callers.Site `json:"site,omitzero"`
	Step  int          `json:"step"` // at which it began to wait
}

// PointAt sets where to look. It leaves the key as it is.
func (v *Violation) PointAt(site callers.Site, step int) {
	v.Site, v.Stack, v.Step = site, []callers.Site{site}, step
}

// MarkedFailedMessage is that of an execution in which the testing.T was marked as failed.
const MarkedFailedMessage = "the test was marked as failed during this iteration; its output says " +
	"why. If that is t.Error and not the race detector, c.Assert shows the line and lets the explorer shrink the trace"

// CanBeWeighed reports whether a violation follows from an execution's decisions alone, and does no harm when it is met again.
func CanBeWeighed(kind Kind, message string) bool {
	switch kind {
	case Assertion, Panic, Unhandled, Deadlock, Liveness:
		return message != MarkedFailedMessage && message != ExitedMessage
	}
	return false
}
