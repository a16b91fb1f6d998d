package explorer

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/pswb/pswb/internal/wire"
)

// worker is not nil in a test binary that the pswb command has started.
var worker = startWorker()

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
	// parentPoll is how often a worker that does not read its input looks whether pswb is still there.
	parentPoll = time.Second
	// maxQueued is far more requests than pswb sends ahead, so that a Stop is always read at once.
	maxQueued = 256
	// exitDismissed is the status of a worker that ends because pswb has.
	exitDismissed = 3
)

// takeRole removes the role from the command line, so that the test sees only its own arguments.
func takeRole() (wire.Role, bool) {
	last := len(os.Args) - 1
	if last < 1 {
		return wire.Role{}, false
	}
	if dir, args, ok := wire.Unpack(os.Args[last]); ok {
		if os.Chdir(dir) == nil { // The command may have brought the test to a folder of its own.
			os.Setenv("PWD", dir)
		}
		os.Args = append(os.Args[:last], args...)
		last = len(os.Args) - 1
	}
	role, ok := wire.ParseRole(os.Args[last])
	if ok {
		os.Args = os.Args[:last]
	}
	return role, ok
}

func startWorker() *workerProcess {
	role, ok := takeRole()
	if !ok {
		return nil
	}
	if role.Mode != wire.Whole {
		debug.SetMaxStack(workerStack)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(workerGC)
	}
	w := &workerProcess{role: role, replies: wire.NewWriter(os.Stdout, role.Marker), requests: make(chan request, maxQueued)}
	if role.Mode == wire.Debug {
		return w
	}
	signal.Ignore(os.Interrupt) // pswb decides what an interrupt means
	if role.Mode == wire.Serve || role.Mode == wire.DebugHeld {
		if runtime.GOMAXPROCS(0) == 1 {
			// A job on a cluster often has one core. The blocking read of each request
			// would then hold the only processor for up to 20 ms.
			runtime.GOMAXPROCS(2)
		}
		go w.listen(os.Stdin)
	} else {
		exitWithParent(os.Getppid())
	}
	if null, err := os.Open(os.DevNull); err == nil {
		os.Stdin = null
	}
	os.Stdout = os.Stderr
	return w
}

// exitWithParent ends the process soon after its parent. It keeps no goroutine, which a check for leaks would see.
func exitWithParent(parent int) {
	if os.Getppid() != parent {
		os.Exit(exitDismissed)
	}
	time.AfterFunc(parentPoll, func() { exitWithParent(parent) })
}

// listen queues requests up to a Finish. If the input ends before one, it ends the process.
func (w *workerProcess) listen(in io.Reader) {
	ctx, stop := context.WithCancel(context.Background())
	for decoder := json.NewDecoder(in); ; {
		var r wire.Request
		if decoder.Decode(&r) != nil {
			break
		}
		switch {
		case r.Stop:
			stop()
			ctx, stop = context.WithCancel(context.Background())
		case r.Finish != nil:
			stop()
			exitWithParent(os.Getppid())
			w.requests <- request{r, ctx}
			close(w.requests)
			return
		default:
			w.requests <- request{r, ctx}
		}
	}
	stop()
	close(w.requests)
	if w.role.Mode != wire.DebugHeld {
		time.Sleep(teardownTime)
	}
	os.Exit(exitDismissed)
}

func (w *workerProcess) reply(r wire.Reply) {
	if w.replies.Write(r) != nil {
		os.Exit(exitDismissed) // nobody is listening
	}
}
