package debug

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
)

// serverArg is the only argument of the process that holds Delve.
const serverArg = "pswb-delve"

// A request has one of its parts set. Each gets one reply, except Interrupt.
type request struct {
	Launch    *launch
	Move      *Move
	Query     *Query
	Slide     *callers.Site
	Interrupt bool
}

type launch struct {
	Binary, Dir string
	Test        string
	Args        []string
	Trace       []byte
	Story       *story.Story
}

type reply struct {
	Moment    Moment
	Variables []Variable
	Line      int
	Error     string
}

// timeout is how long Delve gets to obey an interrupt, or to end.
const timeout = 10 * time.Second

// A Debugger holds one replay. It is safe for concurrent use; calls take turns.
type Debugger struct {
	process  *os.Process
	input    io.Closer
	ended    chan struct{}
	why      error // set before ended is closed
	turn     sync.Mutex
	requests *gob.Encoder
	replies  chan reply
}

// Start launches the target, and leaves it before its first step. An error says
// why Delve cannot run here.
func Start(ctx context.Context, t Target) (*Debugger, error) {
	if err := supported(); err != nil {
		return nil, err
	}
	if len(t.Story.Steps) == 0 {
		return nil, errors.New("the trace has no steps to stop at")
	}
	binary, err := filepath.Abs(t.Binary)
	if err != nil {
		return nil, err
	}
	d, err := spawn(t.Env)
	if err != nil {
		return nil, fmt.Errorf("cannot start a process for Delve: %w", err)
	}
	_, err = d.ask(ctx, request{Launch: &launch{binary, t.Dir, t.Trace.Test, t.Args, t.Trace.Encode(), outline(t.Story, t.Trace)}})
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// resumeTask, in an outline, is the action of a task that goes on from a Send or Yield.
const resumeTask story.Action = "resume-task"

// outline returns s without the words and values that only people need.
func outline(s *story.Story, t *trace.Trace) *story.Story {
	o := *s
	o.Steps = make([]story.Step, len(s.Steps))
	for i := range s.Steps {
		step := &s.Steps[i]
		o.Steps[i] = story.Step{
			Action: step.Action, Actor: step.Actor, Event: step.Event, Point: step.Point, Site: step.Site, Entered: step.Entered,
			Awaited: step.Awaited, Cause: step.Cause,
		}
		for _, m := range step.Machines {
			o.Steps[i].Machines = append(o.Steps[i].Machines, story.Machine{Actor: m.Actor, Status: m.Status})
		}
	}
	steps := slices.DeleteFunc(slices.Clone(t.Decisions), func(d trace.Decision) bool { return !d.Op.IsStep() })
	for i := range min(len(steps), len(o.Steps)) {
		if steps[i].Op == trace.Task && o.Steps[i].Action.InHandler() {
			o.Steps[i].Action = resumeTask
		}
	}
	return &o
}

func spawn(env []string) (*Debugger, error) {
	self, err := os.Executable()
	if runtime.GOOS == "linux" {
		self, err = "/proc/self/exe", nil // still this program after an upgrade has replaced its file
	}
	if err != nil {
		return nil, err
	}
	var stderr bytes.Buffer
	cmd := exec.Command(self, serverArg)
	cmd.Args[0], cmd.Stderr = os.Args[0], &stderr
	cmd.Env = append(append(os.Environ(), env...), "DEBUGINFOD_URLS=") // or Delve asks the network about libc
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := cmp.Or(inErr, outErr); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	d := &Debugger{process: cmd.Process, input: in, ended: make(chan struct{}), requests: gob.NewEncoder(in), replies: make(chan reply, 1)}
	go func() {
		for replies := gob.NewDecoder(out); ; {
			var r reply
			if replies.Decode(&r) != nil {
				break
			}
			d.replies <- r
		}
		in.Close()
		d.why = ErrLost
		if err := cmd.Wait(); err != nil {
			first, _, _ := strings.Cut(stderr.String(), "\n")
			d.why = fmt.Errorf("%w: %s", ErrLost, strings.TrimSpace(cmd.ProcessState.String()+" "+first))
		}
		close(d.ended)
	}()
	return d, nil
}

// ask sends a request, and interrupts it if ctx ends first.
func (d *Debugger) ask(ctx context.Context, q request) (reply, error) {
	d.turn.Lock()
	defer d.turn.Unlock()
	send := func(q request) {
		if d.requests.Encode(q) != nil {
			d.process.Kill()
		}
	}
	send(q)
	var overdue <-chan time.Time
	for done := ctx.Done(); ; {
		select {
		case r := <-d.replies:
			if r.Error != "" {
				return r, errors.New(r.Error)
			}
			return r, nil
		case <-d.ended:
			return reply{}, d.why
		case <-done:
			done, overdue = nil, time.After(timeout)
			send(request{Interrupt: true})
		case <-overdue:
			d.process.Kill()
		}
	}
}

// Move moves the replay. If ctx ends first, it stops wherever it has got to.
// After an error the replay is nowhere, and only ToStep and ToViolation make sense.
func (d *Debugger) Move(ctx context.Context, m Move) (Moment, error) {
	r, err := d.ask(ctx, request{Move: &m})
	return r.Moment, err
}

// Variables returns the query's watches, and then the frame's arguments and
// locals. An expression that cannot be evaluated is a Bad row, not an error.
func (d *Debugger) Variables(ctx context.Context, q Query) ([]Variable, error) {
	r, err := d.ask(ctx, request{Query: &q})
	return r.Variables, err
}

// Slide returns the first line of file, from line on, that can hold a breakpoint.
func (d *Debugger) Slide(ctx context.Context, file string, line int) (int, error) {
	r, err := d.ask(ctx, request{Slide: &callers.Site{File: file, Line: line}})
	return r.Line, err
}

// Close ends the replay and Delve, whatever they are doing, and waits for that.
func (d *Debugger) Close() {
	d.input.Close()
	select {
	case <-d.ended:
	case <-time.After(timeout):
		d.process.Kill()
		<-d.ended
	}
}
