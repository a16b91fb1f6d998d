package sim

import (
	"fmt"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// This file has the Recording's side of core.Observer. Each method first passes the news on.

func (r *Recording) Created(child, parent *core.Actor) {
	r.Observer.Created(child, parent)
	r.sharing.Created(child, parent)
	r.born = append(r.born, len(r.frames))
	if len(r.frames) > 0 && r.frame().to == nil {
		r.frame().to = child
	}
	if r.level != Full {
		return
	}
	a := story.Actor{Name: child.String(), Type: child.Name, Parent: parent.Num, Born: len(r.frames), Service: child.Service != nil}
	if child.Type != nil {
		a.Type = child.Type.Name
	}
	r.actors = append(r.actors, a)
}

func (r *Recording) Moved(a *core.Actor, from, to *core.State, entered bool) {
	r.Observer.Moved(a, from, to, entered)
	switch {
	case r.level != Full || a.Type == core.BodyType:
		return
	case !entered:
		r.noteAt(story.Move, fmt.Sprintf("%v returns to %s", a, to.Name), callers.Site{})
		return
	case from != nil:
		r.noteAt(story.Move, fmt.Sprintf("%v goes from %s to %s", a, from.Name, to.Name), callers.Site{})
	}
	r.entered(a.Type, to)
}

func (r *Recording) entered(t *core.Type, s *core.State) {
	r.step().Entered = append(r.step().Entered, t.Name+"."+s.Name)
}

func (r *Recording) Received(a *core.Actor, m core.Matcher, env core.Envelope) {
	r.Observer.Received(a, m, env)
	r.took(env)
}

func (r *Recording) Dropped(a *core.Actor, env core.Envelope, why core.DropReason) {
	r.Observer.Dropped(a, env, why)
	if r.level == Full && why != core.Ignored {
		r.noteAt(story.Drop, fmt.Sprintf("%s for %v is dropped: %s", value.Event(env.Event), a, why), callers.Site{})
	}
}

func (r *Recording) Halted(a *core.Actor) {
	r.Observer.Halted(a)
	if r.level == Full && !a.Killed() && a.Type != core.BodyType {
		r.noteAt(story.Move, a.String()+" halts", callers.Site{})
	}
}

func (r *Recording) MonitorMoved(m *core.Monitor, from, to *core.State) {
	r.Observer.MonitorMoved(m, from, to)
	if from == nil {
		r.sharing.Added(m)
	}
	if r.level != Full {
		return
	}
	r.entered(m.Type(), to)
	if from != nil && from != to {
		text := "monitor " + m.Type().Name + " goes to " + to.Name
		if to.Heat == core.Hot {
			text += " (hot)"
		}
		r.noteAt(story.Observe, text, m.Cause.Where(to))
	}
}
