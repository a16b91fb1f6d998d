//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"slices"

	"github.com/go-delve/delve/service/api"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
)

// byLine does Next, Into or Out.
func (p *replay) byLine(verb Verb, breakpoints []Breakpoint) (stop, error) {
	from := p.current()
	if p.at.step == 0 || len(from.user) == 0 || p.at.fresh && !runsUserCode(&p.story.Steps[p.at.step-1]) {
		return p.onward()
	}
	limit := p.handlerEnd()
	p.armLines(breakpoints)
	switch function := siteOf(&from.frames[from.user[0]]).Func; {
	case verb == Into:
		condition := onGoroutine(from.goroutine)
		if task := p.awaitedTask(); task > 0 {
			condition += " || " + inStep(task)
		}
		p.armEntries(condition, func(callers.Site) bool { return true })
	case verb == Next && loopBody.MatchString(function): // the body of a loop over a function is called anew for each turn
		p.armEntries(onGoroutine(from.goroutine), func(s callers.Site) bool { return s.Func == function })
	}
	s, err := p.leaveLine(verb, from, limit)
	for err == nil && s.kind == arrived {
		now := p.current()
		if len(now.user) == 0 || now.user[0] == 0 {
			break
		}
		// The function was called by the library, as a monitor's handler is.
		s, err = p.returnTo(now.goroutine, &now.frames[now.user[0]], limit)
	}
	p.disarm(onLine)
	p.disarm(entered)
	if err == nil && s.kind == entered {
		s, err = p.toBody(limit)
	}
	switch {
	case err != nil:
	case s.kind == arrived && len(p.current().user) == 0 && isAwaited(from):
		return p.backToAwait(breakpoints)
	case s.kind == arrived && len(p.current().user) == 0:
		return p.onward()
	case s.kind == reached && !p.at.over:
		s, err = p.enter()
		s.note = "the handler does not come back from that line"
	}
	return s, err
}

// leaveLine runs until the innermost of the user's frames is on another line, or has returned.
func (p *replay) leaveLine(verb Verb, from stack, limit int) (stop, error) {
	top := from.user[0]
	if verb == Out {
		caller := top + 1
		if len(from.user) > 1 {
			caller = from.user[1]
		}
		return p.returnTo(from.goroutine, &from.frames[min(caller, len(from.frames)-1)], limit)
	}
	if top > 0 { // inside a call such as Send
		s, err := p.returnTo(from.goroutine, &from.frames[top], limit)
		if err != nil || s.kind != arrived {
			return s, err
		}
		if now := p.current(); len(now.frames) == 0 || now.frames[0].Call.Line != from.frames[top].Call.Line {
			return s, nil
		}
	}
	return p.run(p.ctx, api.Next, limit)
}

// handlerEnd returns the first step by which the running handler has ended, even
// if it never returns: a failover may crash it, or unwind its Receive.
func (p *replay) handlerEnd() int {
	steps := p.story.Steps
	if !inHandler(&steps[p.at.step-1]) {
		return p.end() // a task outlives its machine
	}
	actor := steps[p.at.step-1].Actor
	for n := p.at.step + 1; n <= len(steps); n++ {
		if slices.ContainsFunc(steps[n-1].Machines, func(m story.Machine) bool { return m.Actor == actor && m.Status == story.Crashed }) {
			return n
		}
		if s := &steps[n-1]; s.Actor == actor && inHandler(s) && !s.Action.InHandler() {
			return n
		}
	}
	return p.end()
}

func runsUserCode(s *story.Step) bool {
	return calls(s) || s.Action.InHandler() || s.Action == resumeTask
}

// onward goes to the next step that runs any of the user's code, or to the end.
func (p *replay) onward() (stop, error) {
	for n := p.at.step + 1; n <= len(p.story.Steps); n++ {
		if runsUserCode(&p.story.Steps[n-1]) {
			return p.toStep(n)
		}
	}
	return p.forward(nil)
}
