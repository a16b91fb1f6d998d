package sim

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// Detail says how much of an execution is recorded beside its decisions.
type Detail uint8

// The levels of detail.
const (
	None    Detail = iota
	Digests        // enough to compare two executions
	Sites          // and to say where in the code they part
	Full           // payloads, notes and the machines after each step, too
)

// A recorder keeps a frame for each step.
type recorder struct {
	engine  *Engine
	level   Detail
	frames  []frame
	steps   []story.Step  // beside frames, if Full
	actors  []story.Actor // likewise
	born    []int         // by number: the step that created each machine
	waits   map[*actor]*callers.Mark
	tags    []core.Tag // the unused rest of slab
	slab    []core.Tag
	hasher  value.Hasher
	changes tracker
	tail    int
}

func (r *recorder) reset(e *Engine, level Detail) *recorder {
	*r = recorder{
		engine: e, level: level, frames: r.frames[:0], born: r.born[:0], waits: map[*actor]*callers.Mark{},
		slab: r.slab, tags: r.slab, hasher: r.hasher,
	}
	return r
}

func (e *Engine) detailed() bool { return e.rec != nil && e.rec.level == Full }

func (e *Engine) stopRecording() {
	if e.rec != nil {
		e.rec.closeStep()
		e.rec = nil
	}
}

func (r *recorder) frame() *frame { return &r.frames[len(r.frames)-1] }

func (r *recorder) step() *story.Step { return &r.steps[len(r.steps)-1] }

func (r *recorder) openStep(d trace.Decision) {
	r.closeStep()
	a := r.engine.actors[d.Machine-1]
	f := frame{actor: &a.Actor, state: a.Top(), name: d.Label, action: story.Approach}
	if d.Op.IsFailover() {
		f.action = story.Action(d.Op.String())
	}
	if r.frames = append(r.frames, f); r.level == Full {
		r.steps = append(r.steps, story.Step{})
	}
}

func (r *recorder) closeStep() {
	if len(r.steps) > 0 {
		r.snapshot(r.step())
	}
}

// here returns the place in the user's code, if that is being recorded.
func (r *recorder) here() *callers.Mark {
	if r.level < Sites {
		return nil
	}
	return callers.Here()
}

func (r *recorder) absorb(hash uint64) { r.frame().hash = value.Mix(r.frame().hash, hash) }

// carries gives the step an event, and returns the hash of that.
func (r *recorder) carries(event any) uint64 {
	hash := r.hasher.Hash(event)
	r.frame().event = event
	if r.absorb(hash); r.level == Full {
		r.step().Payload = value.Event(event)
	}
	return hash
}

// note adds a note at the user's running line. Like noteAt, it is for Full alone.
func (r *recorder) note(kind story.NoteKind, text string) {
	r.noteAt(kind, text, callers.Here().Site())
}

// maxNotes is the most that a step keeps, its faults apart.
const maxNotes = 200

func (r *recorder) noteAt(kind story.NoteKind, text string, at callers.Site) {
	switch s := r.step(); {
	case len(s.Notes) < maxNotes || kind == story.Fault:
		s.Notes = append(s.Notes, story.Note{Kind: kind, Text: text, Site: at})
	case len(s.Notes) == maxNotes:
		s.Notes = append(s.Notes, story.Note{Kind: story.Log, Text: "(more notes of this step are left out)"})
	}
}

func (r *recorder) created(child, parent *actor) {
	r.born = append(r.born, len(r.frames))
	if len(r.frames) > 0 && r.frame().to == nil {
		r.frame().to = &child.Actor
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

var deedActions = [...]story.Action{
	core.Starting: story.Start, core.Entering: story.Enter, core.Exiting: story.Exit, core.Handling: story.Handle,
	core.Halting: story.Halt, core.PassingOn: story.PassOn, core.Restarting: story.Restart,
}

func (r *recorder) deed(a *actor, deed core.Deed, rule *core.Rule, env core.Envelope) {
	f := r.frame()
	f.action = deedActions[deed]
	switch {
	case deed == core.Restarting:
		f.fn = a.Service.Func
	case a.Type == core.BodyType && deed == core.Starting:
		f.fn = a.Value.(core.Body).Func
	case deed == core.Starting:
		f.state, f.cause = a.Type.States[0], r.born[a.Num-1]
		fallthrough
	case f.state != nil:
		f.site = rule.Where(f.state)
	}
	if deed == core.Handling {
		if rule != nil && rule.Kind == core.Ignore {
			f.action = story.Ignore
		}
		r.took(env)
	}
}

// took gives the step the event that it takes from the inbox.
func (r *recorder) took(env core.Envelope) {
	hash := r.carries(env.Event)
	if env.Tag == nil {
		return
	}
	r.frame().cause = env.Tag.Step
	if env.Tag.Hash == 0 || env.Tag.Hash == hash {
		return
	}
	if r.engine.Mutated = true; r.level >= Sites {
		warning := fmt.Sprintf("the %s sent at %v changed before it was handled, so two machines share what it refers to; "+
			"in production that is a data race, so send a copy", core.EventName(env.Event), env.Tag.Origin.Site())
		if e := r.engine; !slices.Contains(e.Warnings, warning) {
			e.Warnings = append(e.Warnings, warning)
		}
	}
}

// action describes the step that a handler or task is about to take.
func (r *recorder) action(p *pending) {
	f := r.frame()
	f.action, f.to, f.name, f.mark = p.action, p.to, p.name, r.here()
	if p.event != nil {
		f.sent = r.carries(p.event)
	}
}

// awaits notes where a handler waits for an event; missed says that the step's
// Receive has found nothing to take.
func (r *recorder) awaits(a *actor, missed bool) {
	r.waits[a] = r.here()
	if f := r.frame(); missed && f.action == story.Receive {
		f.action = story.Wait
	}
}

// interrupted says that a failover comes at a point of the given kind.
func (r *recorder) interrupted(kind coverage.Kind) {
	if f := r.frame(); kind == coverage.Event && f.action == story.Handle {
		f.action, f.site.Func = story.Approach, ""
	} else if kind == coverage.Event {
		f.action = story.Wait
	}
}

// stamp returns the tag that the step's send carries.
func (r *recorder) stamp(env core.Envelope) *core.Tag {
	tag := env.Tag
	if tag == nil {
		if len(r.tags) == 0 {
			r.slab = make([]core.Tag, max(64, 2*len(r.slab)))
			r.tags = r.slab
		}
		tag, r.tags = &r.tags[0], r.tags[1:]
		*tag = core.Tag{}
	}
	tag.Origin, tag.Step, tag.Hash = r.frame().mark, len(r.frames), r.frame().sent
	return tag
}

func (r *recorder) posted(to *actor, env core.Envelope) {
	if f := r.frame(); f.action == story.Send && env.Tag != nil && env.Tag.Step == len(r.frames) {
		f.reached = &to.Actor
	}
}

func (r *recorder) announced(event any) {
	if r.absorb(r.hasher.Hash(event)); r.frame().announced == nil {
		r.frame().announced = &announcement{event, r.here()}
	}
	if r.level == Full {
		r.note(story.Announce, "announces "+value.Event(event))
	}
}

// started notes where a timer or task comes from.
func (r *recorder) started(tag *core.Tag, event any) {
	tag.Origin, tag.Step = r.here(), len(r.frames)
	r.absorb(value.HashType(event))
}

func (r *recorder) fired(t *timer) {
	r.delivers(story.Fire, &t.tag, t.event)
	if r.level == Full {
		r.step().Delay, r.step().Clock = t.delay, r.engine.timers.now.Sub(epoch)
		r.step().TimesOut = slices.ContainsFunc(t.owner.tasks, func(k *task) bool { return k.work.Limit == &t.Timer })
	}
}

func (r *recorder) task(t *task) {
	if t.result != nil {
		r.delivers(story.Result, &t.tag, t.result)
		return
	}
	f := r.frame()
	f.action, f.fn, f.cause = story.RunTask, t.work.Func, t.tag.Step
	t.tag.Step = len(r.frames)
}

func (r *recorder) delivers(action story.Action, tag *core.Tag, event any) {
	f := r.frame()
	f.action, f.cause, f.mark = action, tag.Step, tag.Origin.(*callers.Mark)
	tag.Step = len(r.frames)
	r.carries(event)
}

func (r *recorder) moved(a *actor, from, to *core.State, entered bool) {
	switch {
	case a.Type == core.BodyType:
		return
	case !entered:
		r.noteAt(story.Move, fmt.Sprintf("%v returns to %s", a, to.Name), callers.Site{})
		return
	case from != nil:
		r.noteAt(story.Move, fmt.Sprintf("%v goes from %s to %s", a, from.Name, to.Name), callers.Site{})
	}
	r.entered(a.Type, to)
}

func (r *recorder) entered(t *core.Type, s *core.State) {
	r.step().Entered = append(r.step().Entered, t.Name+"."+s.Name)
}
