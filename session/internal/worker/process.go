// Package worker is pswb's side of package wire: it runs test binaries as
// processes, lists their tests, and makes sense of how one has died.
package worker

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/child"
)

// A Binary is a compiled test binary, and the way to run it.
type Binary struct {
	Path string
	Dir  string   // its package's folder
	Args []string // the user's, for the test
	Exec []string // a command to run it through, if any
	// Packs says that its library can take its folder and its arguments as one word: see wire.Pack.
	Packs bool
	// Quoted has Path quoted for a shell, because Exec joins its words for one.
	Quoted bool
	// Profiles, if set, is a folder in which each process leaves a coverage profile.
	Profiles string
}

func (b Binary) commandLine(pattern string, role wire.Role) []string {
	// With -test.v the test's log is printed at once, and does not pile up in memory.
	args := []string{"-test.run=" + pattern, "-test.timeout=0", "-test.v"}
	if role.Mode == wire.Whole { // These are what go test passes.
		args = append(args, "-test.timeout="+setUpTimeout.String(), "-test.paniconexit0")
	}
	if b.Profiles != "" {
		args = append(args, "-test.coverprofile="+filepath.Join(b.Profiles, role.Marker))
	}
	args = slices.Concat(args, b.Args, []string{role.Arg()})
	if len(b.Exec) > 0 && b.Packs {
		args = []string{wire.Pack(b.Dir, args)}
	}
	path := b.Path
	if b.Quoted {
		path = gotest.Command(path)
	}
	return slices.Concat(b.Exec, []string{path}, args)
}

// A Group owns processes, and ends them all when it is closed. The zero Group is ready to use.
type Group struct {
	mu     sync.Mutex
	live   map[*Process]bool
	closed bool
}

// ErrClosed says that a Group starts no more processes.
var ErrClosed = errors.New("the session is closed")

// Close ends every process, and waits for that.
func (g *Group) Close() {
	g.mu.Lock()
	g.closed = true
	var ended sync.WaitGroup
	for p := range g.live {
		ended.Go(func() { p.End() })
	}
	g.mu.Unlock()
	ended.Wait()
}

// A Process is one running test binary.
type Process struct {
	requests chan wire.Request
	replies  chan wire.Reply
	dismiss  func()
	gone     chan struct{}
	exit     Exit // set before gone is closed
}

const (
	// teardown is the time that a dismissed process has to run its test's clean-up.
	teardown = 1500 * time.Millisecond
	// killGrace is the time that it has to act on SIGTERM, and that its output has to arrive.
	killGrace = 500 * time.Millisecond
	// maxQueued is more requests than are ever sent ahead, so that Send does not block.
	maxQueued = 16
)

// Serve starts a process that answers requests about one test, and waits until it is ready.
func (g *Group) Serve(ctx context.Context, b Binary, test string) (*Process, error) {
	p, err := g.start(b, gotest.Pattern(test), wire.Serve, test)
	if err != nil {
		return nil, err
	}
	select {
	case r, ok := <-p.replies:
		if ok && r.Hello != nil {
			return p, nil
		} else if ok {
			p.Dismiss()
			return nil, errors.New(r.Error)
		}
		return nil, fmt.Errorf("a worker ended before it reached explorer.Run: %v", p.End())
	case <-ctx.Done():
		p.Dismiss()
		return nil, ctx.Err()
	}
}

func (g *Group) start(b Binary, pattern string, mode wire.Mode, target string) (*Process, error) {
	role := wire.Role{Mode: mode, Marker: rand.Text(), Target: target}
	args := b.commandLine(pattern, role)
	cmd := exec.Command(args[0], args[1:]...)
	output := new(tail)
	stdout, sink, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = b.Dir, sink, output, killGrace
	stdin, err := cmd.StdinPipe()
	if err != nil {
		stdout.Close()
		return nil, err
	}
	dismissed, dismiss := context.WithCancel(context.Background())
	p := &Process{requests: make(chan wire.Request, maxQueued), replies: make(chan wire.Reply), dismiss: dismiss, gone: make(chan struct{})}
	if err := g.admit(p, cmd, len(b.Exec) > 0); err != nil {
		stdin.Close()
		stdout.Close()
		return nil, err
	}
	read := make(chan struct{})
	go p.write(dismissed, stdin)
	go func() {
		p.read(dismissed, wire.NewReader(stdout, role.Marker, output))
		io.Copy(output, stdout)
		close(read)
	}()
	go func() {
		await(dismissed, cmd, stdin, mode)
		stdout.SetReadDeadline(time.Now().Add(teardown)) // in case a stray descendant holds the pipe
		<-read
		stdout.Close()
		p.exit = exitOf(cmd.ProcessState, output.String(), len(b.Exec) > 0)
		g.mu.Lock()
		delete(g.live, p)
		g.mu.Unlock()
		close(p.gone)
	}()
	return p, nil
}

func (g *Group) admit(p *Process, cmd *exec.Cmd, wrapped bool) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.closed {
		return ErrClosed
	}
	if err := child.Start(cmd, wrapped); err != nil {
		return fmt.Errorf("cannot start a worker: %w", err)
	}
	if g.live == nil {
		g.live = map[*Process]bool{}
	}
	g.live[p] = true
	return nil
}

// await returns when the process and its group are gone. Once it is dismissed,
// its input is closed, then it gets SIGTERM, and then SIGKILL.
func await(dismissed context.Context, cmd *exec.Cmd, stdin io.Closer, mode wire.Mode) {
	exited := make(chan struct{})
	go func() {
		cmd.Wait()
		close(exited)
	}()
	exitsWithin := func(d time.Duration) bool {
		select {
		case <-exited:
			return true
		case <-time.After(d):
			return false
		}
	}
	select {
	case <-exited:
	case <-dismissed.Done():
		stdin.Close()
		patience := teardown
		if mode == wire.Whole { // It does not read its input.
			patience = killGrace
		}
		if !exitsWithin(patience) {
			child.Terminate(cmd.Process)
			exitsWithin(killGrace)
		}
	}
	child.Kill(cmd.Process)
	<-exited
}

func (p *Process) write(dismissed context.Context, stdin io.Writer) {
	for encoder := json.NewEncoder(stdin); ; {
		select {
		case r := <-p.requests:
			encoder.Encode(r) // a failure shows as the end of the replies
		case <-dismissed.Done():
			return
		}
	}
}

func (p *Process) read(dismissed context.Context, r *wire.Reader) {
	defer p.dismiss()
	defer close(p.replies)
	for {
		reply, err := r.Read()
		if err == io.EOF || err == io.ErrUnexpectedEOF || errors.Is(err, os.ErrDeadlineExceeded) {
			return
		}
		if err != nil { // The test is not at fault, so this must not look like its death.
			reply.Error = err.Error() + "; match the library to this command with \"pswb init --upgrade\""
		}
		reply.Error = explainOldLibrary(reply.Error)
		select {
		case p.replies <- reply:
		case <-dismissed.Done():
		}
		if err != nil {
			return
		}
	}
}

// explainOldLibrary rewords a worker's error if it is about a strategy that only a later library has.
func explainOldLibrary(problem string) string {
	if problem == "" {
		return ""
	}
	var name string
	if _, err := fmt.Sscanf(problem, "unknown strategy %q", &name); err != nil {
		return problem
	}
	if _, err := strategy.New(name); err != nil {
		return problem
	}
	return fmt.Sprintf("this module's copy of the library is too old to know the strategy %s; upgrade it with \"pswb init --upgrade\"", name)
}

// Send queues a request.
func (p *Process) Send(r wire.Request) {
	select {
	case p.requests <- r:
	case <-p.gone:
	}
}

// Replies delivers the replies. It is closed when no more can come.
func (p *Process) Replies() <-chan wire.Reply { return p.replies }

// Dismiss has the process end soon, whatever it is doing.
func (p *Process) Dismiss() { p.dismiss() }

// End dismisses the process, and waits until it is gone.
func (p *Process) End() Exit {
	p.dismiss()
	<-p.gone
	return p.exit
}

// Finish lets an idle process run the rest of its test, and waits until it is gone.
// The test may be waiting for effects that this one process has not had, so it does not get long.
func (p *Process) Finish(ctx context.Context, how wire.Finish) Exit {
	ctx, cancel := context.WithTimeout(ctx, afterRunTimeout)
	defer cancel()
	p.Send(wire.Request{Finish: &how})
	for {
		select {
		case _, open := <-p.replies:
			if !open {
				return p.End()
			}
		case <-ctx.Done():
			exit := p.End()
			exit.Status, exit.Success, exit.Lost = fmt.Sprintf("it had not ended after %v", afterRunTimeout), false, false
			return exit
		}
	}
}
