//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"context"
	"errors"
	"fmt"
	"go/constant"
	"io"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/go-delve/delve/pkg/proc"
	"github.com/go-delve/delve/service/api"
	"github.com/go-delve/delve/service/debugger"

	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/wire"
)

const (
	module      = "github.com/pswb/pswb/"
	hookPackage = module + "internal/hook"
)

// A replay is the test binary under Delve.
type replay struct {
	ctx    context.Context // of the request that is being answered
	story  *story.Story
	dir    string // temporary
	config debugger.Config
	args   []string
	stdlib string // the folder of the source of the target's standard library

	delve *debugger.Debugger
	at    position
	// stacks[i] holds the frames behind Stacks[i] of the last Moment.
	stacks []stack
}

// A position is how far the process has run.
type position struct {
	step int
	// fresh says that none of the user's code has run in the step.
	fresh bool
	// over says that the verdict is fixed, or that the process is lost.
	over     bool
	violated bool
	// halted says that an interrupt stopped it, at a moment that no other run comes to.
	halted bool
}

func (p *replay) launch(l *launch) (err error) {
	p.story = l.Story
	p.dir, err = os.MkdirTemp("", "pswb-debug-")
	if err != nil {
		return err
	}
	tracePath := filepath.Join(p.dir, "replay.trace")
	if err := os.WriteFile(tracePath, l.Trace, 0o600); err != nil {
		return err
	}
	stdin, mode, err := targetStdin(p.dir)
	if err != nil {
		return err
	}
	p.args = append([]string{l.Binary, "-test.run", gotest.Pattern(l.Test), "-test.timeout=0"}, l.Args...)
	p.args = append(p.args, wire.Role{Mode: mode, Target: tracePath}.Arg())
	p.config = debugger.Config{
		WorkingDir: l.Dir, Backend: "default", Stdin: stdin,
		Stdout: proc.OutputRedirect{Path: filepath.Join(p.dir, "stdout")},
		Stderr: proc.OutputRedirect{Path: filepath.Join(p.dir, "stderr")},
	}
	err = p.restart()
	if err != nil && p.delve != nil {
		return errors.Join(err, checkCompiler(p.delve.TargetGoVersion()))
	}
	return err
}

// restart starts the process anew, and runs it up to the first step.
func (p *replay) restart() (err error) {
	p.kill()
	p.delve, err = debugger.New(&p.config, p.args)
	if err != nil {
		return explainLaunch(err)
	}
	for _, name := range [...]stopKind{begun, reached, violated, ended} {
		if _, err := p.delve.CreateBreakpoint(&api.Breakpoint{Name: string(name), FunctionName: hookPackage + "." + string(name)}, "", nil, false); err != nil {
			return fmt.Errorf("the test binary has no debug information, or is of another version of pswb: %w", err)
		}
	}
	if _, err := p.delve.CreateBreakpoint(&api.Breakpoint{Name: string(dying), FunctionName: "syscall.Exit"}, "", nil, false); err != nil {
		return err
	}
	bi := p.target().BinInfo()
	for _, fn := range bi.LookupFunc()["runtime.main"] {
		file, _ := bi.EntryLineForFunc(fn)
		p.stdlib = path.Dir(path.Dir(file)) + "/"
	}
	switch s, err := p.resume(p.ctx, api.Continue); {
	case err != nil:
		return err
	case s.kind == interrupted:
		p.at.over = true
		return errors.New("interrupted before the test reached its first step")
	case s.kind != begun:
		return fmt.Errorf("the test ended before its first step:\n%s", p.output())
	}
	p.at = position{}
	return nil
}

func explainLaunch(err error) error {
	if text := err.Error(); strings.Contains(text, syscall.EPERM.Error()) || strings.Contains(text, syscall.ENOSYS.Error()) {
		return errors.New("no permission to trace a process; in a container add the capability SYS_PTRACE, " +
			"and elsewhere see that kernel.yama.ptrace_scope is below 2")
	}
	return err
}

func (p *replay) kill() {
	if p.delve != nil {
		p.delve.Detach(true)
	}
	p.delve, p.at, p.stacks = nil, position{over: true}, nil
}

func (p *replay) close() {
	p.kill()
	os.RemoveAll(p.dir)
}

// target gives access beneath the debugger's methods. Nothing else runs while
// the process is stopped, so the lock need not be kept.
func (p *replay) target() *proc.Target {
	group, unlock := p.delve.LockTargetGroup()
	defer unlock()
	return group.Selected
}

func hookVariable(name string) string { return strconv.Quote(hookPackage) + "." + name }

// number evaluates an integer expression that needs no frame.
func (p *replay) number(expression string) (int64, error) {
	v, err := p.delve.EvalVariableInScope(-1, 0, 0, expression, proc.LoadConfig{})
	if err != nil {
		return 0, err
	}
	if v.Value == nil || v.Value.Kind() != constant.Int {
		return 0, fmt.Errorf("cannot read %s: %v", expression, v.Unreadable)
	}
	n, _ := constant.Int64Val(v.Value)
	return n, nil
}

// output returns the end of what the process has printed.
func (p *replay) output() string {
	const most = 32 << 10
	var b strings.Builder
	for _, name := range [...]string{p.config.Stdout.Path, p.config.Stderr.Path} {
		if f, err := os.Open(name); err == nil {
			f.Seek(-most, io.SeekEnd) // fails if the file is shorter, which leaves all of it
			io.Copy(&b, io.LimitReader(f, most))
			f.Close()
		}
	}
	return b.String()
}
