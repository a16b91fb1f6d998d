//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-delve/delve/pkg/proc"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

const (
	maxFrames = 200 // frames of a stack
	maxParked = 64  // handlers whose stacks are read
)

// A stack is the frames of one goroutine.
type stack struct {
	goroutine int64
	frames    []proc.Stackframe
	user      []int // the indexes of the user's frames
}

func siteOf(f *proc.Stackframe) callers.Site {
	s := callers.Site{File: f.Call.File, Line: f.Call.Line}
	if f.Call.Fn != nil {
		s.Func = f.Call.Fn.Name
	}
	return s
}

func (p *replay) isUser(s callers.Site) bool {
	return callers.IsUser(s) && !strings.HasPrefix(s.File, p.stdlib)
}

// stackOf returns the stack of a goroutine. One that cannot be read has no frames.
func (p *replay) stackOf(goroutine int64) stack {
	s := stack{goroutine: goroutine}
	s.frames, _ = p.delve.Stacktrace(goroutine, maxFrames, 0)
	for i := range s.frames {
		site := siteOf(&s.frames[i])
		if strings.HasPrefix(site.Func, module+"explorer/internal/search.") {
			break // what lies beneath is the test function, not a handler
		}
		if p.isUser(site) && !strings.Contains(site.Func, ".deferwrap") {
			s.user = append(s.user, i)
		}
	}
	return s
}

// current returns the stack of the goroutine that has stopped.
func (p *replay) current() stack {
	if g := p.target().SelectedGoroutine(); g != nil {
		return p.stackOf(g.ID)
	}
	return stack{}
}

// taker returns the goroutine that took a step, or 0.
func (p *replay) taker(step int) int64 {
	address, err := p.number(fmt.Sprintf("%s[%d]", hookVariable("Takers"), step))
	if err != nil {
		return 0
	}
	id, _ := p.number(fmt.Sprintf("(*runtime.g)(%#x).goid", address))
	return id
}

// ownsStack reports whether the user's frames on the goroutine that begins the
// step, if any, are about that step. The scheduler takes timers and failovers
// between steps on whichever goroutine it happens to be on.
func ownsStack(s *story.Step) bool {
	if s.Action.IsFailover() {
		return strings.HasPrefix(s.Point, "send:") || strings.HasPrefix(s.Point, "point:")
	}
	return s.Action != story.Fire && s.Action != story.Stop
}

// inHandler reports whether the step is one that the actor's handlers take,
// and not its tasks or the scheduler.
func inHandler(s *story.Step) bool {
	return !slices.Contains([]story.Action{story.RunTask, resumeTask, story.Result, story.LoseTask, story.Fire, story.Terminate, story.Crash}, s.Action)
}

// parked returns, for each machine that is inside a handler after the first n
// steps, the last step that it took.
func parked(s *story.Story, n int) map[int]int {
	last, inside := map[int]int{}, map[int]bool{}
	for i := range s.Steps[:n] {
		step := &s.Steps[i]
		if inHandler(step) {
			last[step.Actor] = i + 1
		}
		for _, m := range step.Machines {
			inside[m.Actor] = m.Status == story.Running || m.Status == story.Waiting
		}
	}
	maps.DeleteFunc(last, func(actor, _ int) bool { return !inside[actor] })
	return last
}

// moment describes where the process is.
func (p *replay) moment(note string) Moment {
	m := Moment{Step: min(max(p.at.step, 1), len(p.story.Steps)), Violated: p.at.violated, Note: note, Output: p.output(), Differs: p.differs()}
	step := &p.story.Steps[m.Step-1]
	p.stacks = nil
	add := func(actor int, s stack) bool {
		if len(s.user) == 0 || slices.ContainsFunc(p.stacks, func(t stack) bool { return t.goroutine == s.goroutine }) {
			return false
		}
		sites := make([]callers.Site, len(s.user))
		for i, frame := range s.user {
			sites[i] = siteOf(&s.frames[frame])
		}
		p.stacks, m.Stacks = append(p.stacks, s), append(m.Stacks, Stack{Actor: actor, Frames: sites})
		return true
	}
	done := m.Step - 1
	if p.at.over {
		done = m.Step
	}
	handlers := parked(p.story, done)
	switch v := p.story.Violation; {
	case p.at.step > len(p.story.Steps):
		return m // the story does not say who is where
	case p.at.violated && v != nil && len(v.Waiters) > 0:
		m.Running = add(v.Waiters[0].Actor, p.stackOf(p.taker(handlers[v.Waiters[0].Actor])))
	case p.at.over && (!p.at.violated || v != nil && v.Kind == violation.Liveness): // the scheduler has ended the run
	case !p.at.fresh || ownsStack(step):
		actor := step.Actor
		if p.at.fresh && step.Action.IsFailover() && m.Step > 1 {
			actor = p.story.Steps[m.Step-2].Actor // whom the failover interrupts
		}
		m.Running = add(actor, p.current())
	}
	actors := slices.Sorted(maps.Keys(handlers))
	for _, actor := range actors[:min(len(actors), maxParked)] {
		if goroutine := p.taker(handlers[actor]); goroutine != 0 {
			add(actor, p.stackOf(goroutine))
		}
	}
	return m
}

// differs returns Moment.Differs.
func (p *replay) differs() int {
	// An earlier release of the library has no such variable.
	if step, err := p.number(hookVariable("Differs")); err == nil && step > 0 {
		return int(step)
	}
	if v := p.story.Violation; v != nil && v.Kind == violation.Nondeterminism && p.at.step >= v.Step {
		return v.Step
	}
	return 0
}
