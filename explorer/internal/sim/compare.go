package sim

import (
	"fmt"
	"reflect"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/typename"
	"github.com/pswb/pswb/internal/value"
)

// A Difference is the first step at which two executions part.
type Difference struct {
	Step        int
	First, Then string // what each did there
	Site        callers.Site
	Handler     callers.Site // the declaration of the handler that the step is part of, if known
	// Events are the payloads, if only they differ.
	Events    [2]any
	Payload   *FieldDifference // the first field in which Events differ, if they have fields
	step      frame            // of the first execution
	announced bool             // the payloads are those of announcements
	timer     int              // unless 0, which of the step's timers has another delay
}

// Locate takes the place in the code from a Recording of Sites.
// It reports whether that took the same step there as the first.
func (d *Difference) Locate(r *Recording) bool {
	if d.Step > len(r.frames) {
		return false
	}
	f := &r.frames[d.Step-1]
	d.Site, d.Handler = f.where(), r.Handler(d.Step)
	if d.timer > 0 && d.timer <= len(f.armed) {
		d.Site = f.armed[d.timer-1].mark.Site()
	}
	if d.announced && f.announced != nil {
		d.Site = f.announced.mark.Site()
	}
	return d.step.actor == nil || d.step.sameStep(f)
}

// Compare returns where r parts from first, among their first n steps, or nil.
func (r *Recording) Compare(first *Recording, n int) *Difference {
	a, b := first.frames, r.frames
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
	d.Then = g.line()
	if !f.sameStep(g) {
		d.nameTypes(f.event, g.event)
		if f.to != nil && g.to != nil {
			d.nameTypes(f.to.Value, g.to.Value)
		}
		return
	}
	h := value.Hasher{View: value.Exact}
	d.Events = [2]any{f.event, g.event}
	if f.announced != nil && g.announced != nil && h.Hash(f.event) == h.Hash(g.event) {
		d.Events, d.announced = [2]any{f.announced.event, g.announced.event}, true
	}
	if h.Hash(d.Events[0]) == h.Hash(d.Events[1]) {
		d.Events = [2]any{}
		d.describeTimers(f.armed, g.armed)
		return
	}
	d.Payload = firstField(d.Events[0], d.Events[1])
	d.First += ", with " + value.Event(d.Events[0])
	d.Then += ", with " + value.Event(d.Events[1])
	d.nameTypes(d.Events[0], d.Events[1])
	if d.First == d.Then {
		d.Then += ", which differs in what is not shown, such as the package of a type"
	}
}

// describeTimers tells two steps with equal payloads apart by the delay of a timer, if it can.
func (d *Difference) describeTimers(first, then []arming) {
	for i := range min(len(first), len(then)) {
		if first[i].delay != then[i].delay {
			d.timer = i + 1
			d.First += fmt.Sprint(", and starts a timer of ", first[i].delay)
			d.Then += fmt.Sprint(", and starts a timer of ", then[i].delay)
			return
		}
	}
	d.Then += ", but with other choices, timers, tasks or announcements"
}

// InTimer reports whether the steps differ in the delay of a timer.
func (d *Difference) InTimer() bool { return d.timer > 0 }

// nameTypes tells two events or machines apart if the steps read the same.
func (d *Difference) nameTypes(first, then any) {
	if d.First != d.Then || first == nil || then == nil {
		return
	}
	if a, b := typename.Apart(reflect.TypeOf(first), reflect.TypeOf(then)); a != b {
		d.First += " (" + a + ")"
		d.Then += " (" + b + ")"
	}
}
