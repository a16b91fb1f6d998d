//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"slices"
	"strings"

	"github.com/go-delve/delve/pkg/proc"
	"github.com/go-delve/delve/service/api"

	"github.com/pswb/pswb/internal/story"
)

// An awaited task runs on another goroutine and in another step than its handler.
// This file lets moves by line treat it as a call.

// nextOwnStep returns the next wanted step of the running step's actor, or 0.
func (p *replay) nextOwnStep(wanted func(*story.Step) bool) int {
	steps := p.story.Steps
	for n := p.at.step + 1; n <= len(steps); n++ {
		if s := &steps[n-1]; s.Actor == steps[p.at.step-1].Actor && wanted(s) {
			return n
		}
	}
	return 0
}

// awaitedTask returns the step that starts the next task which the running handler awaits, or 0.
// If that step comes before the handler has left its line, the Await is on that line.
func (p *replay) awaitedTask() int {
	return p.nextOwnStep(func(s *story.Step) bool { return s.Action == story.RunTask && s.Awaited && s.Cause >= p.at.step })
}

// isAwaited reports whether s is the stack of an awaited task.
func isAwaited(s stack) bool {
	return slices.ContainsFunc(s.frames, func(f proc.Stackframe) bool {
		return strings.HasPrefix(siteOf(&f).Func, module+"machine.(*awaited[")
	})
}

// backToAwait goes from the end of an awaited task to where its handler resumes.
func (p *replay) backToAwait(breakpoints []Breakpoint) (stop, error) {
	start := p.taskStart()
	n := p.nextOwnStep(func(s *story.Step) bool { return s.Action == story.Receive && s.Awaited && s.Cause == start })
	if n == 0 { // The handler has timed out or has ended.
		return p.onward()
	}
	p.armLines(breakpoints)
	defer p.disarm(onLine)
	return p.run(p.ctx, api.Continue, n)
}

// taskStart returns the step in which the task of the running step began.
func (p *replay) taskStart() int {
	goroutine := p.taker(p.at.step)
	for n := p.at.step; n > 0; n-- {
		if p.story.Steps[n-1].Action == story.RunTask && p.taker(n) == goroutine {
			return n
		}
	}
	return 0
}
