//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-delve/delve/service/api"
)

// A hit is the nth stop at a line breakpoint in a step, counted from 1.
type hit struct{ step, nth int }

// A spot identifies a place in the middle of a step, so that another run of the process can find it.
type spot struct {
	step    int
	address uint64
	// state stands for the frame's variables, which tell the turns of a loop
	// apart. If it is empty, the first turn will do.
	state string
}

// reverse goes back to the last breakpoint before the present position. It
// looks for line breakpoints in ever longer stretches of the past, because each
// hit on the way costs a stop.
func (p *replay) reverse(breakpoints []Breakpoint) (stop, error) {
	now := p.at
	now.step = min(now.step, len(p.story.Steps))
	upTo, here := now.step, spot{}
	if now.fresh {
		upTo--
	} else if !now.over {
		here = p.spot()
	}
	floor, b := Seek(p.story, breakpoints, upTo+1, -1)
	lines := slices.ContainsFunc(breakpoints, func(b Breakpoint) bool { return b.Kind == OnLine && !b.Disabled })
	const firstStretch, growth = 64, 16 // Each stretch costs a restart, so there are few.
	for stretch := firstStretch; lines && upTo >= max(floor, 1); stretch *= growth {
		from := max(upTo-stretch+1, floor, 1)
		last, s, err := p.lastHit(from, upTo, here, breakpoints)
		if err != nil || s.kind == interrupted {
			return s, err
		}
		if last.nth > 0 {
			return p.toHit(last, breakpoints)
		}
		upTo = from - 1
	}
	s, err := p.toStep(max(floor, 1))
	note := "breakpoint on " + b.String()
	if floor == 0 {
		note = "no earlier breakpoint; this is the first step"
	}
	s.note = cmp.Or(s.note, note)
	return s, err
}

func (p *replay) spot() spot {
	s := p.current()
	if len(s.user) == 0 {
		return spot{}
	}
	frame, base := &s.frames[s.user[0]], p.target().BinInfo().Images[0].StaticBase
	if _, addresses, _ := p.slide(frame.Call.File, frame.Call.Line); p.at.halted && len(addresses) > 0 {
		return spot{p.at.step, addresses[0] - base, ""}
	}
	return spot{p.at.step, frame.Current.PC - base, fmt.Sprint(frame.FrameOffset(), p.frameVariables(s, s.user[0], Query{}))}
}

func (s spot) covers(t spot) bool {
	return s == t || s.state == "" && s.step == t.step && s.address == t.address
}

// lastHit runs the steps from one to another, but not past here, and returns the last hit.
func (p *replay) lastHit(from, upTo int, here spot, breakpoints []Breakpoint) (last hit, s stop, err error) {
	s, err = p.reach(from)
	if err != nil || s.kind != reached {
		return last, s, err
	}
	defer p.disarm(onLine)
	defer p.disarm(entered)
	p.armLines(breakpoints)
	if here.step == upTo {
		address := here.address + p.target().BinInfo().Images[0].StaticBase
		p.arm(string(entered), []uint64{address}, inStep(here.step))
	}
	for {
		s, err = p.run(p.ctx, api.Continue, upTo+1)
		if err != nil || s.kind != onLine && s.kind != entered {
			return last, s, err
		}
		switch {
		case p.at.step == here.step && here.covers(p.spot()):
			return last, s, nil
		case s.kind == entered:
		case p.at.step == last.step:
			last.nth++
		default:
			last = hit{p.at.step, 1}
		}
	}
}

func (p *replay) toHit(h hit, breakpoints []Breakpoint) (stop, error) {
	s, err := p.reach(h.step)
	if err != nil || s.kind != reached {
		return s, err
	}
	defer p.disarm(onLine)
	p.armLines(breakpoints)
	for range h.nth {
		s, err = p.run(p.ctx, api.Continue, h.step+1)
		if err != nil || s.kind != onLine {
			break
		}
	}
	return s, err
}
