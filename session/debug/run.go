//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"context"
	"fmt"
	"go/parser"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-delve/delve/pkg/proc"
	"github.com/go-delve/delve/service/api"

	"github.com/pswb/pswb/internal/callers"
)

// A stopKind is why the process has stopped. It is also the name of the breakpoint.
type stopKind string

const (
	begun       stopKind = "Begin"
	reached     stopKind = "Reached"
	violated    stopKind = "Violated"
	ended       stopKind = "End"
	dying       stopKind = "dying"   // at an exit, a fatal error or a panic that nothing recovers
	entered     stopKind = "entered" // one of the user's functions
	onLine      stopKind = "line"
	arrived     stopKind = "arrived" // where the command meant to
	interrupted stopKind = "interrupted"
)

type stop struct {
	kind stopKind
	note string
}

// run resumes the process with one of Delve's commands, up to step limit at most.
func (p *replay) run(ctx context.Context, command string, limit int) (stop, error) {
	if err := p.delve.SetVariableInScope(-1, 0, 0, hookVariable("StopAt"), strconv.Itoa(limit)); err != nil {
		return stop{}, err
	}
	s, err := p.resume(ctx, command)
	if err != nil {
		return s, err
	}
	step, err := p.number(hookVariable("Step"))
	p.at = position{step: int(step), fresh: s.kind == reached, violated: s.kind == violated || s.kind == dying, halted: s.kind == interrupted}
	p.at.over = p.at.violated || s.kind == ended || p.at.step > len(p.story.Steps)
	return s, err
}

// resume runs one of Delve's commands, and halts it if ctx ends.
func (p *replay) resume(ctx context.Context, command string) (stop, error) {
	defer p.delve.CancelNext()
	if ctx.Err() != nil {
		return stop{kind: interrupted, note: "interrupted"}, nil
	}
	// Delve steps over a breakpoint only if it knows that the thread is at one.
	if err := p.target().CurrentThread().SetCurrentBreakpoint(false); err != nil {
		return stop{}, err
	}
	resumed, returned, halted := make(chan struct{}), make(chan struct{}), make(chan struct{})
	keepRunning := context.AfterFunc(ctx, func() {
		defer close(halted)
		select {
		case <-resumed: // an earlier halt would be forgotten
			p.delve.Command(&api.DebuggerCommand{Name: api.Halt}, nil, nil, nil)
		case <-returned:
		}
	})
	state, err := p.delve.Command(&api.DebuggerCommand{Name: command}, resumed, nil, nil)
	close(returned)
	if !keepRunning() {
		<-halted
	}
	if err == nil && state.Exited {
		return stop{}, fmt.Errorf("the test binary has exited with status %d\n%s", state.ExitStatus, p.output())
	}
	if valid, _ := p.target().Valid(); !valid {
		return stop{}, err
	}
	at := p.target().CurrentThread().Breakpoint()
	name := ""
	if at.Breakpoint != nil && at.Active && at.Logical != nil {
		name = at.Logical.Name
	}
	switch {
	case at.CondError != nil && strings.HasPrefix(name, string(onLine)):
		return stop{onLine, fmt.Sprintf("the condition at %v is bad: %v", callers.Site{File: at.File, Line: at.Line}, explainExpression(at.CondError))}, nil
	case err != nil:
		return stop{}, err
	case name == proc.FatalThrow || name == proc.UnrecoveredPanic || name == string(dying):
		return stop{dying, "the process is about to end"}, nil
	case at.Active && at.Stepping:
	case strings.HasPrefix(name, string(onLine)):
		return stop{onLine, fmt.Sprint("breakpoint at ", callers.Site{File: at.File, Line: at.Line})}, nil
	case name != "" && name != proc.HardcodedBreakpoint:
		return stop{kind: stopKind(name)}, nil
	case p.delve.StopReason() == proc.StopManual:
		return stop{interrupted, "interrupted"}, nil
	}
	return stop{kind: arrived}, nil
}

// slide returns the first line with code from the given one on, and its addresses.
func (p *replay) slide(file string, line int) (int, []uint64, error) {
	const reach = 50 // lines, enough to pass a long comment
	if p.delve == nil {
		return line, nil, nil
	}
	t := p.target()
	if _, known := slices.BinarySearch(t.BinInfo().Sources, filepath.ToSlash(file)); !known {
		return 0, nil, fmt.Errorf("%s has no code in this test's binary", filepath.Base(file))
	}
	for n := line; n < line+reach; n++ {
		if addresses, err := proc.FindFileLocation(t, filepath.ToSlash(file), n); err == nil && len(addresses) > 0 {
			return n, addresses, nil
		}
	}
	return 0, nil, fmt.Errorf("there is no statement at or soon after %v", callers.Site{File: file, Line: line})
}

// armLines sets the enabled line breakpoints that have a place in this binary.
// Breakpoints are set only for as long as a move needs them: see disarm.
func (p *replay) armLines(breakpoints []Breakpoint) (armed bool) {
	for i, b := range breakpoints {
		if b.Kind != OnLine || b.Disabled {
			continue
		}
		if _, addresses, err := p.slide(b.File, b.Line); err == nil {
			armed = p.arm(fmt.Sprint(onLine, i), addresses, b.Condition) || armed
		}
	}
	return armed
}

func (p *replay) armSite(site callers.Site) bool {
	return p.armLines([]Breakpoint{{Kind: OnLine, File: site.File, Line: site.Line}})
}

// armEntries sets a breakpoint with a condition at the start of each of the
// user's functions that is wanted. It leaves out optimised ones, which are most
// of the binary, before the costly search for their files.
func (p *replay) armEntries(condition string, wanted func(callers.Site) bool) bool {
	t := p.target()
	bi := t.BinInfo()
	var addresses []uint64
	for i := range bi.Functions {
		fn := &bi.Functions[i]
		if fn.Entry == 0 || fn.Trampoline || fn.Optimized() || strings.Contains(fn.Name, ".deferwrap") {
			continue
		}
		site := callers.Site{Func: fn.Name}
		site.File, _ = bi.EntryLineForFunc(fn)
		if !wanted(site) || !p.isUser(site) {
			continue
		}
		if address, err := proc.FirstPCAfterPrologue(t, fn, false); err == nil {
			addresses = append(addresses, address)
		}
	}
	return p.arm(string(entered), addresses, condition)
}

// onGoroutine returns the condition for a breakpoint that stops only one goroutine.
func onGoroutine(id int64) string { return fmt.Sprint("runtime.curg.goid == ", id) }

// inStep returns the condition for a breakpoint that stops only during one step.
func inStep(n int) string { return fmt.Sprint(hookVariable("Step"), " == ", n) }

func (p *replay) arm(name string, addresses []uint64, condition string) bool {
	taken := p.target().Breakpoints().M
	addresses = slices.DeleteFunc(addresses, func(address uint64) bool { return taken[address] != nil })
	if len(addresses) == 0 {
		return false
	}
	_, err := p.delve.CreateBreakpoint(&api.Breakpoint{Name: name, Addrs: addresses, Cond: condition}, "", nil, false)
	return err == nil
}

// disarm clears the breakpoints of one kind.
func (p *replay) disarm(kind stopKind) {
	if p.delve == nil {
		return
	}
	for _, b := range p.delve.Breakpoints(false) {
		if strings.HasPrefix(b.Name, string(kind)) {
			p.delve.ClearBreakpoint(b)
		}
	}
}

// returnTo runs until the goroutine is back in frame f.
func (p *replay) returnTo(goroutine int64, f *proc.Stackframe, limit int) (stop, error) {
	return p.runTo(f.Current.PC, fmt.Sprintf("runtime.curg.goid == %d && runtime.frameoff == %d", goroutine, f.FrameOffset()), limit)
}

// runTo runs until the condition holds at an address.
func (p *replay) runTo(address uint64, condition string, limit int) (stop, error) {
	holds, err := parser.ParseExpr(condition)
	if err == nil {
		_, err = p.target().SetBreakpoint(0, address, proc.NextBreakpoint, holds)
	}
	if err != nil {
		return stop{}, err
	}
	return p.run(p.ctx, api.Continue, limit)
}

// setUp matches the instructions that only make the frame, or fill a slot of it or a register.
var setUp = regexp.MustCompile(`^PUSHQ BP$|^(F?MOV|LEA|STP|NOP|SUB|ADD)\w*( .*, (\w+|\S*\(R?SP\)))?$`)

// toBody runs from the entry of a function to its first statement. Before that,
// captured variables and arguments that move to the heap hold garbage.
func (p *replay) toBody(limit int) (stop, error) {
	s, t := p.current(), p.target()
	if len(s.frames) == 0 || s.frames[0].Current.Fn == nil {
		return stop{kind: arrived}, nil
	}
	entry := s.frames[0].Current
	code, err := proc.Disassemble(t.Memory(), nil, t.Breakpoints(), t.BinInfo(), entry.PC, entry.Fn.End)
	if err != nil {
		return stop{}, err
	}
	_, declared := t.BinInfo().EntryLineForFunc(entry.Fn)
	first := slices.IndexFunc(code, func(in proc.AsmInstruction) bool { return in.Loc.Line > declared })
	if first < 0 { // all of it is on one line
		first = slices.IndexFunc(code, func(in proc.AsmInstruction) bool { return !setUp.MatchString(in.Text(proc.GoFlavour, t.BinInfo())) })
	}
	if first <= 0 {
		return stop{kind: arrived}, nil
	}
	return p.runTo(code[first].Loc.PC, onGoroutine(s.goroutine), limit)
}
