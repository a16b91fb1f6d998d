// Package panics keeps a panic from being lost in its deferred calls. In Go, a
// second panic or a runtime.Goexit in one of those takes the first one's place.
//
// Where package goid cannot read the runtime's records, only the last panic is known.
package panics

import (
	"reflect"
	"runtime"
	"slices"
	"unsafe"

	"github.com/pswb/pswb/internal/goid"
)

// A Panic is a call of panic, or a run-time error.
type Panic struct {
	Value any
	Stack []uintptr // as from runtime.Callers, where it happened
}

// Is reports whether p and q, either of which may be nil, happened with the same stack.
func (p *Panic) Is(q *Panic) bool { return p != nil && q != nil && slices.Equal(p.Stack, q.Stack) }

// Exit is runtime.Goexit, except that a panic which is running the deferred calls goes on.
// A later one of them can still recover it, and the goroutine ends all the same.
//
//go:noinline
func Exit() {
	if all := goid.Unwindings(); len(all) > 0 && all[0].Value != nil && !all[0].Recovered {
		defer func() { panic(all[0].Value) }()
	}
	runtime.Goexit()
}

// Depth returns how many panics and exits are under way on the calling goroutine.
func Depth() int {
	if !goid.IsUnwinding() {
		return 0
	}
	return len(goid.Unwindings())
}

// InFlight returns the first panic of the calling goroutine that is not recovered so far, or nil.
func InFlight() *Panic {
	if !goid.IsUnwinding() {
		return nil
	}
	return first(goid.Unwindings())
}

// Escaped is for the deferred function that guards a call of the user's code, and takes the
// result of its recover. It returns the first panic that the user's code has not recovered,
// or nil. Depth is what Depth returned before that call.
func Escaped(recovered any, depth int) *Panic {
	all := goid.Unwindings()
	if len(all) <= depth {
		return Last(recovered)
	}
	all[0].Recovered = false
	return first(all[:len(all)-depth])
}

// Last is like Escaped, but knows only the panic that was recovered.
func Last(recovered any) *Panic {
	if recovered == nil {
		return nil
	}
	return &Panic{recovered, stack()}
}

// first returns the oldest of the unwindings that is a panic and still counts. One
// that was recovered, or ended by Exit, counts if its value has been thrown again.
func first(unwindings []goid.Unwinding) *Panic {
	var oldest *Panic
	exited, pcs := false, stack()
	for _, u := range unwindings {
		at := slices.IndexFunc(pcs, beginsUnwinding)
		if at < 0 {
			break
		}
		pcs = pcs[at+1:]
		switch {
		case u.Value == nil:
			exited = exited || functionAt(pcs[0]) == exitName
		case oldest != nil && identical(oldest.Value, u.Value), !exited && !u.Recovered:
			oldest, exited = &Panic{u.Value, pcs}, false
		}
	}
	return oldest
}

var exitName = runtime.FuncForPC(reflect.ValueOf(Exit).Pointer()).Name()

func functionAt(pc uintptr) string { return runtime.FuncForPC(pc - 1).Name() }

func beginsUnwinding(pc uintptr) bool {
	name := functionAt(pc)
	return name == "runtime.gopanic" || name == "runtime.Goexit"
}

// identical reports whether a is a copy of b. Unlike ==, it takes values of any type.
func identical(a, b any) bool {
	return *(*[2]unsafe.Pointer)(unsafe.Pointer(&a)) == *(*[2]unsafe.Pointer)(unsafe.Pointer(&b))
}

// stack returns the whole stack of the calling goroutine.
func stack() []uintptr {
	const firstSize = 64
	for size := firstSize; ; size *= 2 {
		pcs := make([]uintptr, size)
		if n := runtime.Callers(1, pcs); n < size {
			return pcs[:n]
		}
	}
}
