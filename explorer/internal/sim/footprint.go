package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/dpor"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/story"
)

// Footprints notes all that the running step reads and writes, for a search that leaves out
// equivalent orders. To note too much costs executions, but to note too little hides bugs.
// A step that enables or disables another must conflict with all others that could do so.
type Footprints struct {
	// WatchedLate says that a handler has begun to watch a service in a step that may have followed a pause.
	WatchedLate bool

	world *World
	step  dpor.Footprint
	index int // of the running step

	senders map[*core.Tag]int // for each event in an inbox, the index of the step that put it there
	objects map[any]int       // their numbers
	timed   bool              // the order of the clock's changes can be observed
	// terminated says that some machine has been told to terminate. Until then, machines
	// outside the services can halt in any order.
	terminated bool
	// receiver, unless nil, is in a Receive that has yet to take first, the earliest event of the type that it waits for.
	receiver *Machine
	first    *core.Tag

	goroutines []uint64 // the numbers of those whose touches are heard
}

// The resources of which there is only one.
var (
	theOutside   = dpor.Resource{Kind: dpor.Outside}
	theClock     = dpor.Resource{Kind: dpor.Clock}
	theNumbering = dpor.Resource{Kind: dpor.Numbering}
	theTree      = dpor.Resource{Kind: dpor.Tree}
)

func (m *Machine) resource(kind dpor.Kind) dpor.Resource { return dpor.Resource{Kind: kind, ID: m.Num} }

// TakeFootprints has the steps of w from now on leave footprints, and gives the next the index first.
// Timed says that the test reads the clock.
func TakeFootprints(w *World, first int, timed bool) *Footprints {
	w.footprints = &Footprints{
		world: w, index: first, senders: map[*core.Tag]int{}, objects: map[any]int{},
		timed:      timed || w.Settings.OrderedTimers,
		terminated: slices.ContainsFunc(w.Machines, (*Machine).Terminating),
	}
	return w.footprints
}

// Stop has the later steps leave no footprints. It can be called on nil, and twice.
func (f *Footprints) Stop() {
	if f == nil {
		return
	}
	for _, goroutine := range f.goroutines {
		core.StopHearing(goroutine)
	}
	f.world.footprints, f.goroutines = nil, nil
}

// EndStep returns the footprint of the step which has just ended. It ran the given machine or one of its tasks, unless that is nil.
// A failover at a named point counts with the step that reached the point.
func (f *Footprints) EndStep(ran *Machine) dpor.Footprint {
	if ran != nil {
		f.changes(ran)
	}
	if f.receiver != nil {
		f.step.Read(f.receiver.resource(dpor.InboxEnd))
	}
	step := f.step
	f.step, f.receiver = dpor.Footprint{Objects: len(f.objects)}, nil
	f.index++
	return step
}

// changes notes a step of m, or a change to what it can do next.
func (f *Footprints) changes(m *Machine) {
	f.step.Write(m.resource(dpor.Machine))
	if m.Terminating() || m.Service != nil {
		f.step.Write(m.resource(dpor.InboxEnd))
		f.step.Write(theTree)
	}
	f.terminated = f.terminated || m.Terminating()
}

func (f *Footprints) spawns() {
	f.step.Write(theNumbering)
	f.step.Read(theTree)
}

func (f *Footprints) halts(m *Machine) {
	f.changes(m)
	f.step.Write(m.resource(dpor.InboxEnd))
	if f.terminated || m.Within() != nil {
		f.step.Write(theTree)
	} else {
		f.step.Read(theTree)
	}
}

// sends notes a send to an address of the receiver, which may be that of a call.
func (f *Footprints) sends(receiver *Machine, to *core.Actor, event any) {
	f.step.Write(receiver.resource(dpor.InboxEnd))
	switch {
	case core.IsTerminate(event):
		f.changes(receiver)
		f.step.Write(theTree)
	case to != &receiver.Actor:
		f.step.Write(receiver.resource(dpor.Machine))
	case to.Service != nil:
		f.step.Read(theTree)
	}
}

// posts notes that an event arrives for m. It returns the event's tag, which is never nil, so that the event can be known by it.
func (f *Footprints) posts(m *Machine, tag *core.Tag) *core.Tag {
	if tag == nil {
		tag = &core.Tag{}
	}
	f.senders[tag] = f.index
	f.step.Write(m.resource(dpor.InboxEnd))
	if tag.AtMost > 0 {
		f.step.Write(m.resource(dpor.Machine))
	}
	return tag
}

// takes notes the event that the step handles or receives. Events that arrive later cannot
// change which one that is, so the step does not race with them.
func (f *Footprints) takes(tag *core.Tag) {
	if sender, known := f.senders[tag]; known {
		f.step.Causes = append(f.step.Causes, sender)
	}
	if tag == f.first {
		f.receiver = nil
	}
}

// receives notes that m looks for an event. Unless it takes the first of the right type,
// it could have looked earlier and in vain, so it races with what arrives.
func (f *Footprints) receives(m *Machine, match core.Matcher) {
	f.receiver, f.first = m, nil
	for env := range m.Inbox.All() {
		if match.Matches(env.Event) {
			f.first = env.Tag
			return
		}
	}
}

// shows notes an event for the monitors, before they see it.
func (f *Footprints) shows(event any) {
	for _, m := range f.world.monitors.list {
		if m.Type().HasRuleFor(event) {
			f.step.Write(dpor.Resource{Kind: dpor.Monitor, ID: m.Index})
		}
	}
}

func (f *Footprints) uses(object any) {
	if _, known := f.objects[object]; !known {
		f.objects[object] = len(f.objects)
	}
	f.step.Write(dpor.Resource{Kind: dpor.Object, ID: f.objects[object]})
}

// supervises notes a new service. If its options name points, it changes what any step does that reaches one.
func (f *Footprints) supervises(s *Service) {
	f.step.Everything = f.step.Everything || len(s.Scope.Named()) > 0
}

// reaches notes a failover point, once the services that it concerns have their Chance.
func (f *Footprints) reaches(name string) {
	for _, s := range f.world.Concerned {
		if s.Chance.Allowed() && s.Scope.Times > 0 {
			f.step.Read(theTree)
		}
	}
	for _, s := range f.world.Services {
		if s.Scope.Counts(name) {
			f.step.Write(theTree)
		}
	}
}

// watches notes that m begins to watch a service.
func (f *Footprints) watches(m *Machine) {
	f.step.Write(theTree)
	f.WatchedLate = f.WatchedLate || m.pending.action == story.Continue || m.pending.action == story.Shared
}

// runs notes that the calling goroutine takes a step of t. It may go on to serve
// other threads, but a touch is noted alike whichever of them is told.
func (f *Footprints) runs(t *Thread) {
	if goroutine := goid.Number(); !slices.Contains(f.goroutines, goroutine) {
		f.goroutines = append(f.goroutines, goroutine)
		core.Hear(goroutine, t)
	}
}

// touchOutside notes that the step runs the function of the task.
func (t *Task) touchOutside() {
	w := t.Thread.Machine.world
	w.changes.touchOutside()
	if f := w.footprints; f != nil {
		f.step.Write(theOutside)
	}
}

// Touch implements core.Toucher, for handlers.
func (t *Thread) Touch(object any) {
	if f := t.Machine.world.footprints; f != nil {
		f.uses(object)
	}
}

// Touch implements core.Toucher.
func (h *taskHandle) Touch(object any) { h.owner.Touch(object) }

// Touch implements core.Toucher. It notes that the timer is armed, fires or is stopped.
func (h *timerHandle) Touch(any) {
	f := h.owner.world.footprints
	if f == nil {
		return
	}
	f.step.Write(h.owner.resource(dpor.Timers))
	if f.timed {
		f.step.Write(theClock)
	}
}
