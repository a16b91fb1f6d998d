package sim

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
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
	awaited     bool   // it is part of an Await or a Call
	task        int32  // the number of the task that takes the step, or 0
	cause       int
	hash        uint64 // of the payloads and the questions
	sent        uint64 // of the event alone
	announced   *announcement
	armed       []arming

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

// An arming is a call of After or Every, or the time limit of a wait.
type arming struct {
	delay time.Duration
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
	if f.awaited && f.action == story.Receive {
		return "result"
	}
	if f.event != nil {
		return core.EventName(f.event)
	}
	if f.action == story.Receive || f.action == story.Wait {
		return f.name
	}
	return ""
}

// payload prints the step's event, or what its Await or Call has given.
func (f *frame) payload() string {
	if f.awaited {
		return value.Result(f.event)
	}
	return value.Event(f.event)
}

var awaitTexts = map[story.Action]string{
	story.RunTask: "runs the task that it awaits", story.Fire: "reaches its time limit", story.Receive: "resumes with result",
}

// text says what the step does. Trace files hold this text, and a replay
// compares it, so a change here makes every saved trace stale.
func (f *frame) text() string {
	event, state := f.eventName(), ""
	if f.state != nil {
		state = f.state.Name
	}
	if text, ok := awaitTexts[f.action]; ok && f.awaited {
		return text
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
	case story.LoseTask:
		return "loses a task in the crash"
	case story.Stop:
		return "is down"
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
	if f.name == point.Any {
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
		f.state == g.state && f.name == g.name && reflect.TypeOf(f.event) == reflect.TypeOf(g.event) &&
		(f.to == nil || f.to.Type == g.to.Type)
}

// Marks returns those of the first n steps, or of as many as were recorded.
func (r *Recording) Marks(n int) []trace.Mark {
	frames := r.frames
	marks := make([]trace.Mark, min(n, len(frames)))
	for i := range marks {
		marks[i] = frames[i].traceMark()
	}
	return marks
}

func (f *frame) traceMark() trace.Mark {
	line := f.line()
	return trace.Mark{Text: line, Digest: uint32(value.Mix(value.HashString(line), f.hash))}
}

// A RecordedStep is what a Recording knows of a step at any level of detail.
type RecordedStep struct {
	Action story.Action
	Event  any // that it sends or takes, if any
	Cause  int // as in story.Step
	// Awaited is as in story.Step too. The Event is then the outcome of the Await or Call.
	Awaited bool
}

// Step describes the step with the given number.
func (r *Recording) Step(n int) RecordedStep {
	f := &r.frames[n-1]
	return RecordedStep{f.action, f.event, f.cause, f.awaited}
}
