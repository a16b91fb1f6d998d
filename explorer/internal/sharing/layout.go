// Package sharing notices memory that is shared by mistake: a task that touches its
// machine's fields, one value that serves two machines, and a Define that uses its
// receiver. It only watches. Since handlers and tasks take turns under the explorer,
// the race detector sees none of these.
package sharing

import (
	"reflect"
	"sync"

	"github.com/pswb/pswb/explorer/internal/source"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// A layout is what is known about a machine or monitor type. It is worked out once in a process.
type layout struct {
	fields  []value.Field
	guarded bool // it has a lock or a Once, which may guard any field
	flaw    *violation.Violation

	mu     sync.Mutex // guards the rest
	reader *source.Reader
	tasks  map[callers.Site][]source.Use
}

var layouts sync.Map // *core.Type → *layout

// layoutOf returns the layout of t, of which instance is a value.
func layoutOf(t *core.Type, instance any) *layout {
	if l, ok := layouts.Load(t); ok {
		return l.(*layout)
	}
	l := &layout{tasks: map[callers.Site][]source.Use{}}
	goType := reflect.TypeOf(instance)
	if goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	if t != core.BodyType && goType.Kind() == reflect.Struct && goType.Size() > 0 {
		l.fields, l.guarded = value.OwnFields(goType), value.IsGuarded(goType)
		l.reader = source.NewReader(goType, sitesOf(t, goType))
		if uses := l.reader.InDefine(); len(uses) > 0 {
			l.flaw = violation.MisuseAt([]callers.Site{uses[0].Site}, "%s: its Define uses the field %s of its receiver, which is no "+
				"instance; Define runs once for the type and may not use its receiver, so use the machine that each handler is given", t.Name, uses[0].Path)
		}
	}
	kept, _ := layouts.LoadOrStore(t, l)
	return kept.(*layout)
}

// sitesOf returns places in the packages that define t.
func sitesOf(t *core.Type, goType reflect.Type) []callers.Site {
	sites := []callers.Site{t.Always.Site}
	for _, receiver := range [...]reflect.Type{goType, reflect.PointerTo(goType)} {
		if define, ok := receiver.MethodByName("Define"); ok {
			sites = append(sites, callers.OfFunc(define.Func.Interface()))
		}
	}
	for _, s := range t.States {
		sites = append(sites, s.Site)
	}
	for _, r := range t.Rules {
		sites = append(sites, r.Site)
	}
	return sites
}

// usesOf returns the fields that the source of a task shows it to use.
func (l *layout) usesOf(task callers.Site) []source.Use {
	l.mu.Lock()
	defer l.mu.Unlock()
	uses, known := l.tasks[task]
	if !known {
		uses = l.reader.InTask(task)
		l.tasks[task] = uses
	}
	return uses
}

// CheckDefine returns a Misuse if the source of t's Define uses a field of its receiver. A nil
// receiver exposes that by itself, but Define cannot be given one if the type embeds another.
func CheckDefine(t *core.Type, instance any) *violation.Violation {
	if flaw := layoutOf(t, instance).flaw; flaw != nil {
		return new(*flaw)
	}
	return nil
}
