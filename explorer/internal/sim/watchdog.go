package sim

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
)

// A Watchdog lets another goroutine see whether engines, which run one at a time,
// are still taking steps. It costs them one plain load a step.
type Watchdog struct {
	poked     atomic.Bool
	abandoned atomic.Bool
	closed    atomic.Bool
	strayed   atomic.Bool           // ever
	running   atomic.Pointer[World] // of the engine that is running
	stray     atomic.Pointer[violation.Violation]
}

func (d *Watchdog) enter(w *World) { d.running.Store(w) }

func (d *Watchdog) leave() {
	d.running.Store(nil)
	d.showLife()
}

func (d *Watchdog) showLife() {
	d.poked.Store(false)
	if d.abandoned.Load() {
		select {} // A slow step has been reported as a hang, so its results belong to the watchdog now.
	}
}

// answer is called between two steps, after a poke.
func (d *Watchdog) answer(w *World) {
	d.showLife()
	if v := d.stray.Swap(nil); v != nil && !w.over {
		w.Fail(v)
		w.Fatal = true // It came from a goroutine, at a moment that no replay repeats.
	}
}

// reportStray ends a goroutine that has misused a Context or a Task. The engine
// may be running beside it, so it only leaves word; if nobody will read that, it panics.
func (d *Watchdog) reportStray(f *violation.Violation) {
	if !d.strayed.Swap(true) && d.closed.Load() {
		panic("pswb: " + f.Message)
	}
	d.stray.CompareAndSwap(nil, f)
	d.poked.Store(true)
	runtime.Goexit()
}

// Close says that no engine will run again.
func (d *Watchdog) Close() { d.closed.Store(true) }

// Poke reports whether an engine is running and has taken no step since the last call.
func (d *Watchdog) Poke() (still bool) { return d.poked.Swap(true) && d.running.Load() != nil }

// Strayed reports whether a goroutine has been ended for a misuse, which a handler may be waiting for.
func (d *Watchdog) Strayed() bool { return d.stray.Load() != nil }

// Abandon gives up on the stuck engine, and returns its execution so far. It
// returns nil if the engine has moved after all. The engine's goroutines stay
// behind, since nothing can stop them.
func (d *Watchdog) Abandon(waited time.Duration) *Execution {
	w := d.running.Load()
	if w == nil || !d.poked.Load() {
		return nil
	}
	d.abandoned.Store(true)
	x := &Execution{Fatal: true, Violation: d.stray.Swap(nil)}
	var header string
	var culprit core.Actor
	var unwinding bool
	x.Decisions, header, unwinding = w.peek(&culprit)
	x.Steps = x.Schedule.Steps()
	if x.Violation != nil {
		return x
	}
	status, stack := goroutine(header)
	doing := "is still running: look for a loop without end"
	if status != "running" && status != "runnable" {
		doing = fmt.Sprintf("is blocked (%s): the explorer cannot see real channels, locks or sleeps, so use events, "+
			"timers and shared objects", status)
	}
	name := func(s callers.Site) string { return s.Func[strings.LastIndexByte(s.Func, '/')+1:] }
	handler := "a handler"
	if len(stack) > 0 {
		handler = name(stack[len(stack)-1])
	}
	if culprit.Num > 0 {
		handler += " of " + culprit.String()
	}
	if len(stack) > 1 {
		handler += ", in " + name(stack[0]) + ","
	}
	if unwinding {
		handler = "a deferred call in " + handler + ", run when the iteration was over,"
	}
	x.Violation = violation.At(stack, violation.Hang, "%s has taken no step for %v, and %s", handler, waited, doing)
	x.Violation.Key = string(violation.Hang) + " " + handler
	return x
}

// peek copies what the watchdog needs from an engine that is stuck, and so is
// not writing; the race detector cannot know that.
//
//go:norace
func (w *World) peek(culprit *core.Actor) (decisions []trace.Decision, header string, unwinding bool) {
	decisions = make([]trace.Decision, len(w.Decisions))
	for i := range decisions {
		decisions[i] = w.Decisions[i]
	}
	if co := w.coroutines.running; co != nil {
		header = co.header
		if co.thread != nil {
			culprit.Num, culprit.Spec = co.thread.Machine.Num, co.thread.Machine.Spec
		}
	}
	return decisions, header, w.coroutines.unwinding
}

// goroutine returns the status and the user's frames of the goroutine whose traceback begins with header.
func goroutine(header string) (status string, stack []callers.Site) {
	const firstSize, largestSize = 1 << 20, 1 << 28
	buf := make([]byte, firstSize)
	n := runtime.Stack(buf, true)
	for ; n == len(buf) && n < largestSize; n = runtime.Stack(buf, true) {
		buf = make([]byte, 4*n)
	}
	for text := range strings.SplitSeq(string(buf[:n]), "\n\n") {
		if rest, ok := strings.CutPrefix(text, header+"["); ok {
			return rest[:max(0, strings.IndexAny(rest, ",]"))], callers.InTraceback(text)
		}
	}
	return "running", nil
}
