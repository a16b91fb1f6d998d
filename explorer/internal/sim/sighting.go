package sim

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
)

// A Sighting says what the goroutines of an engine that takes no step are doing.
type Sighting struct {
	// Computing says that the running thread has a processor, or waits for one.
	Computing bool
	// Busy counts the goroutines of the whole process for which that holds.
	Busy int
	// OnLock says that the running thread waits for a sync.Mutex or RWMutex that the user's code locks.
	OnLock bool
	// Sleeps is the user's call in which the running thread sleeps or waits on a channel, if it does.
	Sleeps callers.Site
	// Pauses are the user's calls at which other threads are paused.
	Pauses []callers.Site
}

// Look stops the process for a moment, to see what the engine is doing. That need not be stuck:
// on a loaded machine it may only have been waiting for a processor.
func (d *Watchdog) Look() Sighting {
	w := d.running.Load()
	if w == nil {
		return Sighting{}
	}
	view, all := w.coroutines.glimpse(), allTracebacks()
	running := all.of(view.goroutine)
	s := Sighting{Computing: running.isComputing(), OnLock: running.isOnLock()}
	if slices.Contains([]string{"sleep", "select", "chan receive"}, running.status()) {
		s.Sleeps = callers.First(running.stack())
	}
	for _, t := range all[1:] { // The first is the caller.
		if t.isComputing() {
			s.Busy++
		}
	}
	for _, co := range view.paused {
		s.Pauses = append(s.Pauses, callers.First(all.of(co.goroutine).stack()))
	}
	return s
}

// A traceback is that of one goroutine, as the runtime prints it.
type traceback string

type tracebacks []traceback

func allTracebacks() tracebacks {
	const firstSize, largestSize = 1 << 16, 1 << 28
	buf := make([]byte, firstSize)
	n := runtime.Stack(buf, true)
	for ; n == len(buf) && n < largestSize; n = runtime.Stack(buf, true) {
		buf = make([]byte, 4*n)
	}
	var all tracebacks
	for text := range strings.SplitSeq(string(buf[:n]), "\n\n") {
		all = append(all, traceback(text))
	}
	return all
}

// of returns the traceback of the goroutine with the given number, or an empty one.
func (all tracebacks) of(goroutine uint64) traceback {
	header := fmt.Sprint("goroutine ", goroutine, " ")
	i := slices.IndexFunc(all, func(t traceback) bool { return strings.HasPrefix(string(t), header) })
	if i < 0 {
		return ""
	}
	return all[i]
}

func (t traceback) status() string {
	_, rest, _ := strings.Cut(string(t), "[")
	status, _, _ := strings.Cut(rest[:max(0, strings.IndexAny(rest, ",]"))], " labels:")
	return strings.TrimSuffix(status, " (scan)")
}

func (t traceback) isComputing() bool {
	switch status := t.status(); status {
	case "", "running", "runnable", "preempted", "copystack":
		return true
	default:
		return strings.HasPrefix(status, "GC assist")
	}
}

func (t traceback) isOnLock() bool {
	if status := t.status(); !strings.HasPrefix(status, "sync.Mutex.") && !strings.HasPrefix(status, "sync.RWMutex.") {
		return false
	}
	// The locks of the standard library, such as a logger's, are never held across a pause.
	lines := strings.Split(string(t), "\n")
	for i := 1; i+1 < len(lines); i += 2 {
		if function := strings.TrimPrefix(lines[i], "internal/"); !strings.HasPrefix(function, "sync.") && !strings.HasPrefix(function, "runtime.") {
			return len(callers.InTraceback(lines[i]+"\n"+lines[i+1])) > 0
		}
	}
	return false
}

// stack returns the user's frames.
func (t traceback) stack() []callers.Site { return callers.InTraceback(string(t)) }

// panicSite returns the place of the first panic whose deferred calls the goroutine is in, or the zero Site.
func (t traceback) panicSite() callers.Site {
	at := strings.LastIndex(string(t), "\npanic(")
	if at < 0 {
		return callers.Site{}
	}
	return callers.First(t[at:].stack())
}
