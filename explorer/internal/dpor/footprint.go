package dpor

import "slices"

// A Resource is something that steps can race on.
type Resource struct {
	Kind Kind
	ID   int // tells apart those of one kind
}

// A Kind says what a Resource is.
type Kind uint8

// The kinds of resource. The ID of the first three is the number of a machine.
const (
	Machine   Kind = iota // a machine's state and its tasks, with the events that it has yet to take
	InboxEnd              // the end of a machine's inbox, where events arrive
	Timers                // the timers of a machine
	Monitor               // a monitor, by its index
	Object                // a shared object or a mock, numbered in the order of first use
	Outside               // whatever the function of a task can reach
	Clock                 // the time, and the order of deadlines
	Numbering             // the number that the next machine gets
	Tree                  // who descends from whom, and the state of every service
)

// A Footprint is what one step has touched. Two steps whose footprints do not
// conflict have the same effect in either order.
type Footprint struct {
	Reads, Writes []Resource
	// Everything says that the step conflicts with every other.
	Everything bool
	// Causes are the earlier steps, by their index, that sent the events which this one took.
	Causes []int
	// Objects is how many objects had a number before the step.
	Objects int
}

// Read notes that the step depends on r.
func (f *Footprint) Read(r Resource) {
	if !slices.Contains(f.Reads, r) {
		f.Reads = append(f.Reads, r)
	}
}

// Write notes that the step may change r, or depend on it.
func (f *Footprint) Write(r Resource) {
	if !slices.Contains(f.Writes, r) {
		f.Writes = append(f.Writes, r)
	}
}

// conflicts compares two steps of one execution.
func (f *Footprint) conflicts(g *Footprint) bool {
	return f.Everything || g.Everything || overlap(f.Writes, g.Writes) || overlap(f.Writes, g.Reads) || overlap(f.Reads, g.Writes)
}

func overlap(a, b []Resource) bool {
	return slices.ContainsFunc(a, func(r Resource) bool { return slices.Contains(b, r) })
}

// mayConflict compares f with a step of another execution, which is the same up to where f
// was taken. The objects that were first used after that may have other numbers there.
func (f *Footprint) mayConflict(g *Footprint) bool {
	return f.conflicts(g) || slices.ContainsFunc(f.Writes, f.isNew) && slices.ContainsFunc(g.Writes, f.isNew)
}

// isNew reports whether r is an object that had no number before the step.
func (f *Footprint) isNew(r Resource) bool { return r.Kind == Object && r.ID >= f.Objects }

// covers reports whether f surely conflicts with all that g does. G may be of another execution, as for mayConflict.
func (f *Footprint) covers(g *Footprint) bool {
	notWritten := func(r Resource) bool { return g.isNew(r) || !slices.Contains(f.Writes, r) }
	untouched := func(r Resource) bool { return notWritten(r) && !slices.Contains(f.Reads, r) }
	return f.Everything || !g.Everything && !slices.ContainsFunc(g.Writes, notWritten) && !slices.ContainsFunc(g.Reads, untouched)
}

// include adds what another way of taking the same step has touched.
func (f *Footprint) include(g *Footprint) {
	for _, r := range g.Reads {
		f.Read(r)
	}
	for _, r := range g.Writes {
		f.Write(r)
	}
	f.Everything, f.Objects = f.Everything || g.Everything, g.Objects
}
