package sim

import (
	"fmt"
	"runtime"
	"time"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
)

// Deadline says that a task has none. Package context asks this whenever it makes a child with
// a deadline, which is how the explorer learns of a timeout that runs on the real clock.
func (h *taskHandle) Deadline() (time.Time, bool) {
	w := h.owner.world
	if !h.running() || !w.Rules.MovingClock {
		return time.Time{}, false
	}
	maker := deadlineMaker()
	if maker == "" {
		return time.Time{}, false
	}
	w.Warnings = job.Union(w.Warnings, []string{fmt.Sprintf("the context that a task derives at %v expires by the real clock, so the explorer "+
		"never tries its timeout; use machine.AwaitWithin or c.GoWithin, or let a mock return context.DeadlineExceeded as a Fault",
		callers.Here().Site())})
	// A deadline that comes from c.Now lies in the real past, and would expire at once. Package
	// context gives a child no timer if the parent's deadline is earlier, as the zero time is.
	return time.Time{}, maker == "context.WithDeadline" && w.ClockReadAt > 0
}

// deadlineMaker returns "context.WithTimeout" or "context.WithDeadline" if that, or its twin with a cause, is asking for the deadline.
func deadlineMaker() string {
	var pcs [16]uintptr
	frames, maker := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs[:])]), ""
	for more := true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		switch f.Function {
		case "context.WithDeadlineCause":
			maker = "context.WithDeadline"
		case "context.WithTimeout", "context.WithTimeoutCause":
			return "context.WithTimeout"
		}
	}
	return maker
}
