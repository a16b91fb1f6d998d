package sharing

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/pswb/pswb/explorer/internal/source"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
)

// Hashing the fields of a large machine around each of many tasks would cost the square of
// its size. So an execution may visit this many nodes, and this many more for each step of a task.
const headStart, nodesPerStep = 100_000, 200

// A Task watches one task, from the call of Go to its result. A nil Task watches nothing.
type Task struct {
	watch   *Watch
	owner   *core.Actor
	layout  *layout
	work    any
	hashes  []uint64 // by field, at the last look; nil if that look was left out
	ordered bool     // the task has sent something, so later handlers may know what it has done
}

// Task begins to watch a task of owner, whose function is work.
func (w *Watch) Task(owner *core.Actor, work any) *Task {
	l := layoutOf(owner.Type, owner.Value)
	if len(l.fields) == 0 || reflect.TypeOf(owner.Value).Kind() != reflect.Pointer {
		return nil
	}
	t := &Task{watch: w, owner: owner, layout: l, work: work}
	t.changed()
	return t
}

// changed returns the paths of the fields that have changed since the last call.
func (t *Task) changed() []string {
	w, before := t.watch, t.hashes
	t.hashes = nil
	w.looks++
	if w.hasher.Work > headStart+nodesPerStep*w.looks {
		return nil
	}
	var paths []string
	machine := reflect.ValueOf(t.owner.Value).Elem()
	t.hashes = make([]uint64, len(t.layout.fields))
	for i, f := range t.layout.fields {
		t.hashes[i] = w.hasher.HashField(machine, f)
		if before != nil && before[i] != t.hashes[i] {
			paths = append(paths, f.Path)
		}
	}
	return paths
}

// Resumes says that the task is about to take a step. Whatever has changed since its
// last, others have changed beside it.
func (t *Task) Resumes() {
	if t == nil {
		return
	}
	for _, path := range t.changed() {
		uses := t.uses(path)
		i := slices.IndexFunc(uses, func(u source.Use) bool { return !u.Guarded && !u.Called })
		if i >= 0 && !t.ordered {
			t.warn(uses[i], path, "uses", " while a handler changes it")
		}
	}
}

// Pauses says that the task's step is over. Whatever has changed in it, the task has changed.
func (t *Task) Pauses(sends bool) {
	if t == nil {
		return
	}
	t.ordered = t.ordered || sends
	for _, path := range t.changed() {
		uses := t.uses(path)
		i := slices.IndexFunc(uses, func(u source.Use) bool { return !u.Guarded })
		switch {
		case i >= 0:
			t.warn(uses[i], path, "changes", "")
		case len(uses) == 0 && !t.layout.guarded:
			t.warn(source.Use{Site: callers.OfFunc(t.work)}, path, "changes", "")
		}
	}
}

// uses returns the places where the task's source uses a field.
func (t *Task) uses(path string) []source.Use {
	all := t.layout.usesOf(callers.OfFunc(t.work))
	return slices.DeleteFunc(slices.Clone(all), func(u source.Use) bool { return !u.Covers(path) })
}

func (t *Task) warn(use source.Use, path, verb, when string) {
	if use.Site.File == "" {
		use.Site = t.owner.Type.Site // A method value has no line of its own.
	}
	t.watch.warn(fmt.Sprintf("%v: a task of %s %s the field %s%s; in production tasks run beside handlers, so that is a data race; "+
		"give the task a copy, and return what it finds as its result", use.Site, t.owner.Type.Name, verb, path, when))
}
