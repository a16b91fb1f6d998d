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

// A Watch lets another goroutine see whether engines, which run one at a time,
// are still taking steps. It costs them one plain load a step.
type Watch struct {
	poked     atomic.Bool
	abandoned atomic.Bool
	closed    atomic.Bool
	strayed   atomic.Bool            // ever
	engine    atomic.Pointer[Engine] // the one that is running
	stray     atomic.Pointer[violation.Violation]
}

func (w *Watch) enter(e *Engine) { w.engine.Store(e) }

func (w *Watch) leave() {
	w.engine.Store(nil)
	w.answer()
}

func (w *Watch) answer() {
	w.poked.Store(false)
	if w.abandoned.Load() {
		select {} // a slow step has been reported as a hang; its results belong to the watchdog now
	}
}

func (e *Engine) answerWatch() {
	e.watch.answer()
	if f := e.watch.stray.Swap(nil); f != nil && !e.over {
		e.fail(f)
		e.Fatal = true // it came from a goroutine, at a moment that no replay repeats
	}
}

// reportStray ends a goroutine that has misused a Context or a Task. The engine
// may be running beside it, so it only leaves word; if nobody will read that, it panics.
func (w *Watch) reportStray(f *violation.Violation) {
	if !w.strayed.Swap(true) && w.closed.Load() {
		panic("pswb: " + f.Message)
	}
	w.stray.CompareAndSwap(nil, f)
	w.poked.Store(true)
	runtime.Goexit()
}

// Close says that no engine will run again.
func (w *Watch) Close() { w.closed.Store(true) }

// Poke reports whether an engine is running and has taken no step since the last call.
func (w *Watch) Poke() (still bool) { return w.poked.Swap(true) && w.engine.Load() != nil }

// Strayed reports whether a goroutine has been ended for a misuse, which a handler may be waiting for.
func (w *Watch) Strayed() bool { return w.stray.Load() != nil }

// Abandon gives up on the stuck engine, and returns its execution so far. It
// returns nil if the engine has moved after all. The engine's goroutines stay
// behind, since nothing can stop them.
func (w *Watch) Abandon(waited time.Duration) *Execution {
	e := w.engine.Load()
	if e == nil || !w.poked.Load() {
		return nil
	}
	w.abandoned.Store(true)
	x := &Execution{Fatal: true, Failure: w.stray.Swap(nil)}
	var header string
	var culprit core.Actor
	var unwinding bool
	x.Decisions, header, unwinding = e.peek(&culprit)
	if x.Steps = x.Schedule.Steps(); x.Failure != nil {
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
	x.Failure = violation.At(stack, violation.Hang, "%s has taken no step for %v, and %s", handler, waited, doing)
	x.Failure.Key = string(violation.Hang) + " " + handler
	return x
}

// peek copies what the watchdog needs from an engine that is stuck, and so is
// not writing; the race detector cannot know that.
//
//go:norace
func (e *Engine) peek(culprit *core.Actor) (decisions []trace.Decision, header string, unwinding bool) {
	decisions = make([]trace.Decision, len(e.Decisions))
	for i := range decisions {
		decisions[i] = e.Decisions[i]
	}
	if co := e.pool.running; co != nil {
		if header = co.header; co.thread != nil {
			culprit.Num, culprit.Spec = co.thread.actor.Num, co.thread.actor.Spec
		}
	}
	return decisions, header, e.pool.unwinding
}

// goroutine returns the status and the user's frames of the goroutine whose traceback begins with header.
func goroutine(header string) (status string, stack []callers.Site) {
	buf := make([]byte, 1<<20)
	n := runtime.Stack(buf, true)
	for ; n == len(buf) && n < 1<<28; n = runtime.Stack(buf, true) {
		buf = make([]byte, 4*n)
	}
	for text := range strings.SplitSeq(string(buf[:n]), "\n\n") {
		if rest, ok := strings.CutPrefix(text, header+"["); ok {
			return rest[:max(0, strings.IndexAny(rest, ",]"))], callers.InTraceback(text)
		}
	}
	return "running", nil
}
