//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-delve/delve/service/api"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

func (p *replay) move(m Move) (Moment, error) {
	var s stop
	var err error
	switch {
	case m.Verb == ToViolation:
		s, err = p.toViolation()
	case m.Verb == ToStep && m.Step == p.at.step && p.at.fresh && !p.at.over:
	case m.Verb == ToStep:
		s, err = p.toStep(min(max(m.Step, 1), len(p.story.Steps)))
	case p.delve == nil:
		err = errors.New("the replay is not running; go to a step first")
	case m.Verb == Reverse:
		s, err = p.reverse(m.Breakpoints)
	case p.at.over:
		s.note = "the run ends here; go back to an earlier step"
	case m.Verb == Continue:
		s, err = p.forward(m.Breakpoints)
	default:
		s, err = p.byLine(m.Verb, m.Breakpoints)
	}
	if err == nil && s.kind == interrupted {
		s, err = p.settle(s)
	}
	if err != nil {
		p.kill()
		return Moment{}, err
	}
	if s.note == "" && p.at.over && !p.at.violated {
		s.note = "the end of the trace"
	}
	return p.moment(s.note), nil
}

// end is the limit of a run that may go through the whole story.
func (p *replay) end() int {
	if p.story.Omitted == 0 {
		return 0
	}
	return len(p.story.Steps) + 1
}

// reach goes to the start of step n, where the scheduler still has control.
func (p *replay) reach(n int) (stop, error) {
	if p.at.over || p.at.step >= n {
		if err := p.restart(); err != nil {
			return stop{}, err
		}
	}
	s, err := p.run(p.ctx, api.Continue, n)
	if err == nil && s.kind != reached && s.kind != interrupted {
		s.note = fmt.Sprintf("under the debugger the run ended at step %d, before step %d: it depends on something outside the trace", p.at.step, n)
	}
	return s, err
}

// toStep goes to the first of the user's code in step n.
func (p *replay) toStep(n int) (stop, error) {
	if s, err := p.reach(n); err != nil || s.kind != reached {
		return s, err
	}
	return p.enter()
}

// calls reports whether a step begins with a call of the user's code.
func calls(s *story.Step) bool {
	calling := []story.Action{story.Start, story.Enter, story.Exit, story.Handle, story.Halt, story.RunTask, story.Restart}
	return slices.Contains(calling, s.Action) && s.Site.Func != ""
}

// mayRun reports whether the first of the user's code in a call may be a function. For a method value or a
// promoted method the compiler makes a wrapper. Its site is no file, or the rule's, and only its name leads to the method.
func mayRun(called, function callers.Site) bool {
	name := strings.TrimSuffix(called.Func[strings.LastIndexByte(called.Func, '.')+1:], "-fm")
	return called.File == "" || function.File == called.File || strings.HasSuffix(function.Func, "."+name)
}

// enter goes from the start of a step into the function that it calls, if it calls one.
func (p *replay) enter() (stop, error) {
	n := p.at.step
	if p.at.over || !calls(&p.story.Steps[n-1]) {
		return stop{kind: reached}, nil
	}
	called := p.story.Steps[n-1].Site
	if !p.armEntries(onGoroutine(p.taker(n)), func(s callers.Site) bool { return mayRun(called, s) }) {
		return stop{kind: reached}, nil
	}
	s, err := p.run(p.ctx, api.Continue, n+1)
	p.disarm(entered)
	if err == nil && s.kind == entered {
		s, err = p.toBody(n + 1)
	}
	switch {
	case err != nil || s.kind == interrupted:
		return s, err
	case s.kind != arrived:
		return p.reach(n)
	}
	p.at.fresh = true
	return stop{kind: reached}, nil
}

// toSite goes to where step n first comes to a line. If it does not come there,
// the stop is of the kind reached, at the start of the step.
func (p *replay) toSite(ctx context.Context, n int, site callers.Site) (stop, error) {
	s, err := p.toStep(n)
	if err != nil || s.kind != reached || site.Func == "" || p.startsAt(n, site) {
		return s, err
	}
	p.armSite(site)
	s, err = p.run(ctx, api.Continue, n+1)
	p.disarm(onLine)
	if err != nil || s.kind == onLine || s.kind == interrupted {
		return stop{kind: s.kind}, err
	}
	return p.toStep(n)
}

// startsAt reports whether step n, at whose start the process is, has nothing to run before site.
func (p *replay) startsAt(n int, site callers.Site) bool {
	own := p.story.Steps[n-1].Site
	return site.File == own.File && site.Line == own.Line || p.isAt(site)
}

func (p *replay) toViolation() (stop, error) {
	v := p.story.Violation
	if v == nil {
		return p.toStep(len(p.story.Steps))
	}
	n := min(max(v.Step, 1), len(p.story.Steps))
	switch v.Kind {
	case violation.Hang:
		return p.toHang(n, v.Site)
	case violation.Unhandled, violation.Liveness, violation.Nondeterminism:
	default:
		if s, err := p.reach(len(p.story.Steps)); err != nil || s.kind != reached {
			return s, err
		}
		s, err := p.run(p.ctx, api.Continue, 0)
		switch {
		case err != nil || s.kind == interrupted || s.kind == dying || s.kind == violated && v.Kind == violation.Deadlock:
			return s, err
		case s.kind == violated && p.isAt(v.Site):
			return s, nil
		}
	}
	s, err := p.toSite(p.ctx, n, v.Site)
	p.at.violated = s.kind == reached || s.kind == onLine
	return s, err
}

// isAt reports whether the innermost of the user's frames is at site, if that is known.
func (p *replay) isAt(site callers.Site) bool {
	s := p.current()
	if len(s.user) == 0 {
		return false
	}
	top := siteOf(&s.frames[s.user[0]])
	return site.File == "" || top.File == site.File && top.Line == site.Line
}

// toHang lets step n get stuck, and stops it there.
func (p *replay) toHang(n int, site callers.Site) (stop, error) {
	// The step gets a generous time to reach the site. If it still runs a moment later, it is stuck.
	const findSite, getStuck = 5 * time.Second, 150 * time.Millisecond
	s, err := p.toStep(n)
	if err != nil || s.kind != reached {
		return s, err
	}
	// staysInStep runs for a while, or to an armed line, and reports whether the step is still under way.
	staysInStep := func(d time.Duration) bool {
		ctx, cancel := context.WithTimeout(p.ctx, d)
		defer cancel()
		s, err = p.run(ctx, api.Continue, n+1)
		p.disarm(onLine)
		return err == nil && (s.kind == onLine || s.kind == interrupted)
	}
	stuck := true // until the step is seen to end
	if !p.startsAt(n, site) && p.armSite(site) {
		stuck = staysInStep(findSite)
	}
	if stuck {
		stuck = staysInStep(getStuck)
	}
	// An interrupt can catch a loop inside the runtime's pre-emption, where its
	// variables cannot be read. If it comes round to its line, stop there.
	if stuck && p.armSite(site) {
		stuck = staysInStep(getStuck)
	}
	if !stuck {
		if err == nil {
			_, err = p.toStep(n)
		}
		return stop{note: "the step did not hang this time; this is its start"}, err
	}
	s, err = p.settle(stop{note: "stopped inside the stuck handler"})
	p.at.violated = true
	return s, err
}

// settle goes from wherever an interrupt has left the process to the user's code.
func (p *replay) settle(s stop) (stop, error) {
	if p.at.step > 0 {
		if taker := p.stackOf(p.taker(p.at.step)); len(taker.user) > 0 || p.at.over {
			_, err := p.delve.Command(&api.DebuggerCommand{Name: api.SwitchGoroutine, GoroutineID: taker.goroutine}, nil, nil, nil)
			return s, err
		}
	}
	// The scheduler is running, so the next step is not far.
	ctx, cancel := context.WithTimeout(context.Background(), timeout/2)
	defer cancel()
	p.ctx = ctx
	_, err := p.toStep(min(p.at.step+1, len(p.story.Steps)))
	return s, err
}

// forward runs to the next breakpoint.
func (p *replay) forward(breakpoints []Breakpoint) (stop, error) {
	last := len(p.story.Steps)
	limit, b := Seek(p.story, breakpoints, p.at.step, 1)
	note := "breakpoint on " + b.String()
	if limit == 0 {
		limit, note = p.end(), ""
	}
	p.armLines(breakpoints)
	s, err := p.run(p.ctx, api.Continue, limit)
	p.disarm(onLine)
	switch {
	case err != nil || s.kind != reached:
		return s, err
	case limit > last:
		return stop{note: fmt.Sprintf("the end of the trace; %d more steps are not shown", p.story.Omitted)}, nil
	}
	s, err = p.enter()
	s.note = cmp.Or(s.note, note)
	return s, err
}
