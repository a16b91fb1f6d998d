package sim

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// This file follows a Difference back to the field of a machine from which it comes.

// A FieldDifference is a field that holds other values in two executions.
type FieldDifference struct {
	Path        string
	First, Then string
	// The rest is set for the fields of machines, and not for those of payloads.
	Machine string
	Step    int          // since which it has differed
	Writer  callers.Site // the handler that ran in that step, if known
	Born    bool         // the machine was created with it
	Shown   bool         // its values are in the payloads that differ
}

// recordFields notes the fields of Plan.FieldsOf as the running step leaves them.
func (r *Recording) recordFields() {
	num := r.world.plan.FieldsOf
	if num == 0 || num > len(r.world.Machines) || len(r.frames) == 0 {
		return
	}
	m := r.world.Machines[num-1]
	if m.Service != nil || m.Type == core.BodyType {
		return
	}
	for len(r.fields) < len(r.frames) {
		r.fields = append(r.fields, nil)
	}
	last := len(r.frames) - 1
	var earlier []value.Part
	if last > 0 {
		earlier = r.fields[last-1]
	}
	if earlier != nil && r.frame().actor != &m.Actor {
		r.fields[last] = earlier
		return
	}
	r.fields[last] = value.Parts(m.Value, earlier)
}

// Kept returns a copy of r to compare with, which outlasts the engine's next run.
func (r *Recording) Kept() *Recording {
	return &Recording{frames: slices.Clone(r.frames), fields: r.fields}
}

// Machine returns the number of the machine that took the step in the first execution, or 0.
func (d *Difference) Machine() int { return number(d.step.actor) }

// Field returns the field of d's machine that best explains d, or nil if none differs. That is
// the first to differ of those that the payloads show, or else the first of all. A field that
// has become equal again does not count. Both recordings are of that machine's fields.
func (d *Difference) Field(first, then *Recording) *FieldDifference {
	if d.Step > min(len(first.fields), len(then.fields)) {
		return nil
	}
	differs := func(step, i int) bool {
		a, b := first.fields[step-1], then.fields[step-1]
		return i < min(len(a), len(b)) && a[i].Hash != b[i].Hash
	}
	var best *FieldDifference
	// The step itself may have written the field, or may have cleared it after using it.
	for step := max(1, d.Step-1); step <= d.Step; step++ {
		for i := range first.fields[step-1] {
			if !differs(step, i) {
				continue
			}
			a, b := first.fields[step-1][i], then.fields[step-1][i]
			shown := d.shows(a.Text, b.Text)
			if step == d.Step && !shown {
				continue // It may be an effect of the difference.
			}
			since := step
			for since > 1 && differs(since-1, i) {
				since--
			}
			if best != nil && (best.Shown && !shown || best.Shown == shown && best.Step <= since) {
				continue
			}
			best = &FieldDifference{
				Path: a.Path, First: first.fields[since-1][i].Text, Then: then.fields[since-1][i].Text,
				Machine: d.step.actor.String(), Step: since, Writer: first.Handler(since), Shown: shown,
				Born: number(first.frames[since-1].actor) != d.Machine(),
			}
		}
	}
	return best
}

// shows reports whether each payload has its own execution's value, and they do not both have both.
func (d *Difference) shows(first, then string) bool {
	if d.Events[0] == nil {
		return false
	}
	a, b := value.Event(d.Events[0]), value.Event(d.Events[1])
	if d.Payload != nil {
		a, b = d.Payload.First, d.Payload.Then
	}
	first, then = strings.Trim(first, `"`), strings.Trim(then, `"`)
	return strings.Contains(a, first) && strings.Contains(b, then) && !(strings.Contains(a, then) && strings.Contains(b, first))
}

// Handler returns the declaration of the handler or test body that the step is part of, or the zero Site.
func (r *Recording) Handler(step int) callers.Site {
	actor := r.frames[step-1].actor
	for _, f := range slices.Backward(r.frames[:step]) {
		switch {
		case f.actor != actor:
		case f.action == story.RunTask && r.frames[step-1].action != story.RunTask:
		case f.fn != nil || f.site.Func != "":
			return f.where()
		case f.site.File != "":
			return callers.Site{}
		}
	}
	return callers.Site{}
}

// firstField returns the first field in which two payloads of one struct type differ, or nil.
func firstField(first, then any) *FieldDifference {
	if value.HashType(first) != value.HashType(then) {
		return nil
	}
	a, b := value.Parts(first, nil), value.Parts(then, nil)
	for i := range min(len(a), len(b)) {
		if a[i].Hash != b[i].Hash {
			return &FieldDifference{Path: core.EventName(first) + "." + a[i].Path, First: a[i].Text, Then: b[i].Text}
		}
	}
	return nil
}
