package sim

import (
	"cmp"
	"fmt"

	"github.com/pswb/pswb/explorer/internal/sharing"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/clock"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// Detail says how much of an execution is recorded beside its decisions.
type Detail uint8

// The levels of detail.
const (
	None    Detail = iota
	Causes         // what each step does, and which step has led to it
	Digests        // enough to compare two executions
	Sites          // and to say where in the code they part
	Full           // payloads, notes and the machines after each step, too
)

// A Recording keeps a frame for each step of an execution. The scheduler tells it
// what each step is. From its recorder it learns what else happens during the step.
type Recording struct {
	recorder recorder
	world    *World
	level    Detail
	frames   []frame
	steps    []story.Step   // beside frames, if Full
	actors   []story.Actor  // if Full
	fields   [][]value.Part // beside frames: those of Plan.FieldsOf after each step
	born     []int          // by number: the step that created each machine
	waits    map[*Machine]*callers.Mark
	tail     int        // the step at which a fair tail begins, or 0
	tags     []core.Tag // the unused rest of slab
	slab     []core.Tag
	hasher   value.Hasher // for comparing payloads
	digester value.Hasher // for frame.hash; if Full or debugged, it hashes as traces do
	sharing  sharing.Watch
	activity activity     // if Full
	stuck    *story.Stuck // if Full, once the execution is over
	// request is the step of the oldest request with no answer, if the one that made a monitor hot has had its own.
	request int
}

func (r *Recording) reset(w *World, level Detail) {
	*r = Recording{
		world: w, level: level, frames: r.frames[:0], born: r.born[:0], waits: map[*Machine]*callers.Mark{},
		slab: r.slab, tags: r.slab, hasher: r.hasher,
	}
	r.recorder = recorder{Observer: w.counter, recording: r}
	if level == Full {
		r.activity = activity{Observer: w.counter, world: w, machines: map[int]*history{}, known: map[actOfType]bool{}}
		r.recorder.Observer = &r.activity
	}
	r.hasher.View, r.digester.View = value.Exact, value.Exact
	switch traced := level == Full || w.plan.Debugged != nil; {
	case traced && w.Rules.OwnedMemory:
		r.digester.View = value.Owned // Moving a type to another package leaves its traces as they are.
	case traced:
		r.digester.View = value.Whole
	}
}

func (r *Recording) frame() *frame { return &r.frames[len(r.frames)-1] }

func (r *Recording) step() *story.Step { return &r.steps[len(r.steps)-1] }

func (r *Recording) openStep(d trace.Decision) {
	r.closeStep()
	a := r.world.Machines[d.Machine-1]
	f := frame{actor: &a.Actor, state: a.Top(), name: d.Label, action: story.Approach}
	if d.Op.IsFailover() {
		f.action = story.Action(d.Op.String())
	} else if d.Op == trace.Task {
		f.task = d.Sub
	}
	r.frames = append(r.frames, f)
	if r.level == Full {
		r.steps = append(r.steps, story.Step{})
	}
}

func (r *Recording) closeStep() {
	r.recordFields()
	if len(r.steps) > 0 {
		r.snapshot(r.step())
	}
}

// cut drops the steps after the first n.
func (r *Recording) cut(n int) {
	r.frames, r.steps = r.frames[:min(n, len(r.frames))], r.steps[:min(n, len(r.steps))]
}

// here returns the place in the user's code, if that is being recorded.
func (r *Recording) here() *callers.Mark {
	if r.level < Sites {
		return nil
	}
	return callers.Here()
}

func (r *Recording) absorb(hash uint64) { r.frame().hash = value.Mix(r.frame().hash, hash) }

// carries gives the step an event, and returns the hash of that, or 0 if no digests are recorded.
func (r *Recording) carries(event any) uint64 {
	r.frame().event = event
	if r.level == Causes {
		return 0
	}
	hash := r.hasher.Hash(event)
	if r.digester.View == r.hasher.View {
		r.absorb(hash)
	} else {
		r.absorb(r.digester.Hash(event))
	}
	if r.level == Full {
		r.step().Payload = r.frame().payload()
	}
	return hash
}

// note adds a note at the user's running line. Like noteAt, it is for Full alone.
func (r *Recording) note(kind story.NoteKind, text string) {
	r.noteAt(kind, text, callers.Here().Site())
}

// maxNotes is the most that a step keeps, its faults apart.
const maxNotes = 200

func (r *Recording) noteAt(kind story.NoteKind, text string, at callers.Site) {
	switch s := r.step(); {
	case len(s.Notes) < maxNotes || kind == story.Fault:
		s.Notes = append(s.Notes, story.Note{Kind: kind, Text: text, Site: at})
	case len(s.Notes) == maxNotes:
		s.Notes = append(s.Notes, story.Note{Kind: story.Log, Text: "(more notes of this step are left out)"})
	}
}

// expected notes an Expect, unless it only repeats the last one for its obligation.
func (r *Recording) expected(o *core.Obligation) {
	if text := o.String(); text != o.Told {
		o.Told, o.Site, o.Step = text, callers.Here().Site(), r.world.Step
		r.noteAt(story.Observe, text, o.Site)
	}
}

var turnActions = [...]story.Action{
	core.Starting: story.Start, core.Entering: story.Enter, core.Exiting: story.Exit, core.Handling: story.Handle,
	core.Halting: story.Halt, core.PassingOn: story.PassOn, core.Restarting: story.Restart, core.Stopping: story.Stop,
}

// turn describes a step that begins a turn.
func (r *Recording) turn(a *Machine, kind core.TurnKind, rule *core.Rule, env core.Envelope) {
	f := r.frame()
	f.action = turnActions[kind]
	switch {
	case kind == core.Restarting:
		f.fn = a.Service.Func
	case a.Type == core.BodyType && kind == core.Starting:
		f.fn = a.Value.(core.Body).Func
	case kind == core.Starting:
		f.state, f.cause = a.Type.States[0], r.born[a.Num-1]
		fallthrough
	case f.state != nil:
		f.site = rule.Where(f.state)
	}
	if kind == core.Handling {
		if rule != nil && rule.Kind == core.Ignore {
			f.action = story.Ignore
		}
		r.took(env)
	}
}

// shown returns event, or for the end of an Await or a Call what that has given.
func (r *Recording) shown(event any) any {
	await, ok := event.(core.Await)
	if !ok {
		return event
	}
	r.frame().awaited = true
	return await.Outcome.Shown()
}

// took gives the step the event that it takes from the inbox.
func (r *Recording) took(env core.Envelope) {
	hash := r.carries(r.shown(env.Event))
	if env.Tag == nil {
		return
	}
	r.frame().cause = env.Tag.Step
	if env.Tag.Hash == 0 || env.Tag.Hash == hash {
		return
	}
	w := r.world
	w.Mutated = true
	if r.level >= Sites {
		w.Warnings = job.Union(w.Warnings, []string{fmt.Sprintf("the %s sent at %v changed before it was handled, so two machines "+
			"share what it refers to; in production that is a data race, so send a copy", core.EventName(env.Event), env.Tag.Origin.Site())})
	}
}

// action describes the step that a handler or task is about to take.
func (r *Recording) action(p *pending) {
	f := r.frame()
	f.action, f.to, f.name, f.mark = p.action, p.to, p.name, r.here()
	if p.event != nil {
		f.sent = r.carries(p.event)
	}
}

// awaits notes where a handler waits for an event; missed says that the step's
// Receive has found nothing to take.
func (r *Recording) awaits(a *Machine, missed bool) {
	r.waits[a] = r.here()
	if f := r.frame(); missed && f.action == story.Receive {
		f.action = story.Wait
	}
}

// eventNotTaken says that a failover comes before the step takes its event.
func (r *Recording) eventNotTaken() {
	if f := r.frame(); f.action == story.Handle {
		f.action, f.site.Func = story.Approach, ""
	} else {
		f.action = story.Wait
	}
}

// stamp returns the tag that the step's send carries.
func (r *Recording) stamp(env core.Envelope) *core.Tag {
	tag := env.Tag
	if tag == nil {
		if len(r.tags) == 0 {
			const firstSlab = 64
			r.slab = make([]core.Tag, max(firstSlab, 2*len(r.slab)))
			r.tags = r.slab
		}
		tag, r.tags = &r.tags[0], r.tags[1:]
		*tag = core.Tag{}
	}
	tag.Origin, tag.Step, tag.Hash = r.frame().mark, len(r.frames), r.frame().sent
	return tag
}

func (r *Recording) posted(to *Machine, env core.Envelope) {
	if f := r.frame(); f.action == story.Send && env.Tag != nil && env.Tag.Step == len(r.frames) {
		f.reached = &to.Actor
	}
}

func (r *Recording) announced(event any) {
	if r.level == Causes {
		return
	}
	r.absorb(r.digester.Hash(event))
	if r.frame().announced == nil {
		r.frame().announced = &announcement{event, r.here()}
	}
	if r.level == Full {
		r.note(story.Announce, "announces "+value.Event(event))
	}
}

// started notes where a timer or task comes from.
func (r *Recording) started(tag *core.Tag, event any) {
	tag.Origin, tag.Step = r.here(), len(r.frames)
	r.absorb(r.digester.HashType(event))
}

func (r *Recording) armed(t *Timer) {
	r.started(&t.Tag, t.Event)
	r.absorb(uint64(t.Delay))
	r.frame().armed = append(r.frame().armed, arming{t.Delay, t.Tag.Origin.(*callers.Mark)})
}

func (r *Recording) fired(t *Timer) {
	r.delivers(story.Fire, &t.Tag, r.shown(t.Event))
	if r.level == Full {
		r.step().Delay, r.step().Clock = t.Delay, r.world.Clock.Now().Sub(clock.Epoch)
		r.step().TimesOut = t.limits != nil && t.Owner.Tasks.Get(t.limits.Number) != nil || r.frame().awaited && t.limits == nil
	}
}

func (r *Recording) task(t *Task) {
	if t.result != nil {
		r.delivers(story.Result, &t.Tag, t.result)
		return
	}
	f := r.frame()
	f.action, f.fn, f.cause, f.awaited = story.RunTask, t.work.Func, t.Tag.Step, t.work.Awaited
	t.Tag.Step = len(r.frames)
}

// lost says that a task is lost: at the start of the step, or else after it has done something.
func (r *Recording) lost(t *Task, atStart bool) {
	if f := r.frame(); atStart {
		f.action, f.cause = story.LoseTask, cmp.Or(f.cause, t.Tag.Step)
	} else if r.level == Full {
		r.note(story.Fault, "the rest of the task is lost")
	}
}

func (r *Recording) delivers(action story.Action, tag *core.Tag, event any) {
	f := r.frame()
	f.action, f.cause, f.mark = action, tag.Step, tag.Origin.(*callers.Mark)
	tag.Step = len(r.frames)
	r.carries(event)
}
