package sim

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// A frame is one recorded step, before any of it is put into words.
type frame struct {
	action      story.Action
	actor       *core.Actor
	to, reached *core.Actor // the address sent to, or the machine created; and the inbox reached
	state       *core.State
	event       any
	name        string // of a point, an operation, an awaited event or a type to create
	cause       int
	hash        uint64 // of the payloads and the questions
	sent        uint64 // of the event alone
	announced   *announcement

	// Where it is: the first of these that is set.
	site callers.Site
	fn   any
	mark *callers.Mark
}

// An announcement is the first of a step.
type announcement struct {
	event any
	mark  *callers.Mark
}

func (f *frame) where() callers.Site {
	switch {
	case f.site.File != "":
		return f.site
	case f.fn != nil:
		return callers.OfFunc(f.fn)
	}
	return f.mark.Site()
}

func (f *frame) eventName() string {
	if f.event != nil {
		return core.EventName(f.event)
	}
	if f.action == story.Receive || f.action == story.Wait {
		return f.name
	}
	return ""
}

// text says what the step does. Trace files hold this text, and a replay
// compares it, so a change here makes every saved trace stale.
func (f *frame) text() string {
	event, state := f.eventName(), ""
	if f.state != nil {
		state = f.state.Name
	}
	switch f.action {
	case story.Start:
		if f.actor.Type == core.BodyType {
			return "starts"
		}
		return "starts in " + state
	case story.Enter:
		return "enters " + state
	case story.Exit:
		return "leaves " + state
	case story.Handle:
		return "handles " + event + " in " + state
	case story.Ignore:
		return "ignores " + event + " in " + state
	case story.Approach:
		return "is about to handle " + event + " in " + state
	case story.Halt:
		return "is halting"
	case story.PassOn:
		return "passes Terminate to its children"
	case story.Restart:
		return "restarts"
	case story.RunTask:
		return "runs a task"
	case story.Result:
		return "gets " + event + " from a task"
	case story.Fire:
		return "gets " + event + " from a timer"
	case story.Send:
		return fmt.Sprintf("sends %s to %v", event, f.to)
	case story.Create:
		return "creates " + f.name
	case story.Receive:
		if f.event == nil && f.actor != nil {
			return "stops waiting for " + event
		}
		return "receives " + event
	case story.Wait:
		return "waits for " + event
	case story.Shared:
		return "calls " + f.name
	case story.Point:
		return "reaches point:" + f.name
	case story.Continue:
		return strings.TrimSpace("goes on " + f.name)
	}
	verb := map[story.Action]string{story.Terminate: "is terminated", story.Crash: "crashes"}[f.action]
	if f.name == betweenSteps {
		return verb
	}
	return verb + " at " + f.name
}

func (f *frame) line() string { return f.actor.String() + " " + f.text() }

func number(a *core.Actor) int {
	if a == nil {
		return 0
	}
	return a.Num
}

// sameStep reports whether two frames differ in nothing but their payloads.
func (f *frame) sameStep(g *frame) bool {
	return f.action == g.action && f.actor.Num == g.actor.Num && number(f.to) == number(g.to) &&
		f.state == g.state && f.name == g.name && reflect.TypeOf(f.event) == reflect.TypeOf(g.event)
}

// Marks returns those of the first n steps of the last execution, or of as many as were recorded.
func (e *Engine) Marks(n int) []trace.Mark {
	frames := e.recorder.frames
	marks := make([]trace.Mark, min(n, len(frames)))
	for i := range marks {
		line := frames[i].line()
		marks[i] = trace.Mark{Text: line, Digest: uint32(value.Mix(value.HashString(line), frames[i].hash))}
	}
	return marks
}

// A Difference is the first step at which two executions part.
type Difference struct {
	Step        int
	First, Then string // what each did there
	Site        callers.Site
	// Events are the payloads, if only they differ.
	Events    [2]any
	step      frame // of the first execution
	announced bool  // the payloads are those of announcements
}

// Locate takes the place in the code from the last execution of e, which has
// recorded Sites. It reports whether that took the same step there as the first.
func (d *Difference) Locate(e *Engine) bool {
	if d.Step > len(e.recorder.frames) {
		return false
	}
	f := &e.recorder.frames[d.Step-1]
	if d.Site = f.where(); d.announced && f.announced != nil {
		d.Site = f.announced.mark.Site()
	}
	return d.step.actor == nil || d.step.sameStep(f)
}

// Compare returns where the last execution of e parts from that of first, among
// their first n steps, or nil. Both were recorded.
func (e *Engine) Compare(first *Engine, n int) *Difference {
	a, b := first.recorder.frames, e.recorder.frames
	for i := range min(n, len(a)) {
		if i < len(b) && a[i].sameStep(&b[i]) && a[i].hash == b[i].hash {
			continue
		}
		d := &Difference{Step: i + 1, First: a[i].line(), Then: "nothing", step: a[i]}
		if i < len(b) {
			d.describe(&a[i], &b[i])
		}
		return d
	}
	return nil
}

func (d *Difference) describe(f, g *frame) {
	if d.Then = g.line(); !f.sameStep(g) {
		return
	}
	var h value.Hasher
	d.Events = [2]any{f.event, g.event}
	if f.announced != nil && g.announced != nil && h.Hash(f.event) == h.Hash(g.event) {
		d.Events, d.announced = [2]any{f.announced.event, g.announced.event}, true
	}
	if h.Hash(d.Events[0]) == h.Hash(d.Events[1]) {
		d.Events = [2]any{}
		d.Then += ", but with other choices, timers, tasks or announcements"
		return
	}
	d.First += ", with " + value.Event(d.Events[0])
	d.Then += ", with " + value.Event(d.Events[1])
}
