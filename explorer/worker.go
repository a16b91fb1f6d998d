package explorer

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/pswb/pswb/explorer/internal/search"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
)

// worker is not nil in a test binary that the pswb command has started.
var worker = startWorker(os.Args)

// A workerProcess is the test binary's side of package wire.
type workerProcess struct {
	role     wire.Role
	replies  *wire.Writer
	requests chan request
}

type request struct {
	wire.Request
	ctx context.Context
}

const (
	// workerStack caps a goroutine's stack, so that runaway recursion ends quickly.
	workerStack = 32 << 20
	// workerGC spares a search, whose live heap is small, hundreds of collections a second.
	workerGC = 400
	// teardownTime is what a test's clean-up gets once pswb has let go of the worker.
	teardownTime = time.Second
	// maxQueued is far more requests than pswb sends ahead, so that a Stop is always read at once.
	maxQueued = 256
)

func startWorker(args []string) *workerProcess {
	if len(args) == 0 {
		return nil
	}
	role, ok := wire.ParseRole(args[len(args)-1])
	if !ok {
		return nil
	}
	debug.SetMaxStack(workerStack)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(workerGC)
	}
	w := &workerProcess{role: role, replies: wire.NewWriter(os.Stdout, role.Marker), requests: make(chan request, maxQueued)}
	if role.Mode == wire.Debug {
		return w
	}
	signal.Ignore(os.Interrupt) // pswb decides what an interrupt means
	if runtime.GOMAXPROCS(0) == 1 {
		// A job on a cluster often has one core. The blocking read of each request
		// would then hold the only processor for up to 20 ms.
		runtime.GOMAXPROCS(2)
	}
	go w.listen(os.Stdin)
	if null, err := os.Open(os.DevNull); err == nil {
		os.Stdin = null
	}
	os.Stdout = os.Stderr
	return w
}

// listen queues requests until the input ends, and then ends the process.
func (w *workerProcess) listen(in io.Reader) {
	ctx, stop := context.WithCancel(context.Background())
	for decoder := json.NewDecoder(in); ; {
		var r wire.Request
		if decoder.Decode(&r) != nil {
			break
		}
		if r.Stop {
			stop()
			ctx, stop = context.WithCancel(context.Background())
		} else {
			w.requests <- request{r, ctx}
		}
	}
	stop()
	close(w.requests)
	if w.role.Mode != wire.DebugHeld {
		time.Sleep(teardownTime)
	}
	os.Exit(3)
}

func (w *workerProcess) reply(r wire.Reply) {
	if w.replies.Write(r) != nil {
		os.Exit(3) // nobody is listening
	}
}

// take lists, serves or debugs a test, as the role says. badOptions is the error in its options, if any.
func (w *workerProcess) take(t *test, badOptions error) {
	t.Helper()
	hello := &wire.Hello{
		Version: wire.Version, Test: t.Name(), Site: callers.Here().Site(), Settings: t.settings, Strategies: strategy.Registered(),
	}
	hello.Settings.Exhaustive = slices.DeleteFunc(strategy.Registered(), func(name string) bool { return !isExhaustive(name) })
	if badOptions != nil {
		hello.Error = badOptions.Error()
	}
	switch w.role.Mode {
	case wire.List:
		w.reply(wire.Reply{Hello: hello})
		return
	case wire.ListSkip:
		w.reply(wire.Reply{Hello: hello})
	case wire.Serve:
		if t.Name() != w.role.Target {
			return
		}
		w.reply(wire.Reply{Hello: hello})
		for r := range w.requests {
			w.reply(w.answer(t, r))
		}
	case wire.Debug, wire.DebugHeld:
		tr := load(t.T, w.role.Target)
		if !t.owns(tr) {
			return
		}
		if kind, message := t.runner.Debug(tr, t.settings); kind != "" {
			t.Fatalf("%s: %s", kind, message)
		}
	default:
		t.Fatalf("the pswb command asks for %q, which this version of the library does not know; run \"pswb init --upgrade\"", w.role.Mode)
	}
	t.SkipNow()
}

// isExhaustive makes a registered strategy in order to ask it. One that panics at the
// number 1 counts as not exhaustive, because it must not fail the tests that do not use it.
func isExhaustive(name string) bool {
	defer func() { recover() }()
	return job.Settings{Strategies: []string{name + ":1"}}.Enumerates()
}

func (w *workerProcess) answer(t *test, r request) wire.Reply {
	var out job.Outcome
	var err error
	switch {
	case r.Batch != nil:
		result, err := t.runner.Batch(r.ctx, r.Batch.Batch, w.observer(r.Batch))
		if err != nil {
			return wire.Reply{Error: err.Error()}
		}
		return wire.Reply{Done: &result}
	case r.Explain != nil:
		out = t.runner.Explain(r.ctx, r.Explain.Find, r.Explain.Settings)
	case r.Replay != nil && r.Replay.Trace != nil:
		out, err = t.runner.Replay(r.Replay.Trace, t.settings, r.Replay.Dry)
	case r.Drive != nil:
		out, err = t.runner.Drive(r.Drive.Decisions, r.Drive.Until, t.settings)
	default:
		return wire.Reply{Error: "the worker does not know this request; upgrade the library with \"pswb init --upgrade\""}
	}
	if err != nil {
		return wire.Reply{Error: err.Error()}
	}
	out.Trace.Test = t.Name()
	return wire.Reply{Outcome: &out}
}

func (w *workerProcess) observer(b *wire.Batch) search.Observer {
	reported := time.Now()
	return search.Observer{
		Progress: func(r job.Result) {
			if time.Since(reported) >= b.Quiet {
				reported = time.Now()
				w.reply(wire.Reply{Progress: &r})
			}
		},
		Starting: func(iteration int, strategy string) func(trace.Decision) {
			if b.Announce || iteration == b.Journal {
				w.reply(wire.Reply{Starting: &wire.Starting{Iteration: iteration, Strategy: strategy}})
			}
			if iteration != b.Journal {
				return nil
			}
			return func(d trace.Decision) { w.reply(wire.Reply{Decided: &d}) }
		},
	}
}
