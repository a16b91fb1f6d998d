package value

import (
	"reflect"
	"slices"
	"strings"
	"sync"
)

// A View says what a Hasher looks at.
type View uint8

// The views.
const (
	// Whole is all that a value holds. Types are known by their plain names.
	Whole View = iota
	// Owned leaves out what may change by right while another holds it: objects that guard
	// themselves, timers, and the state of caches and buffers. Empty is the same as nil.
	Owned
	// Exact is Owned, and tells like-named types apart.
	Exact
	// shallow is Exact, but stops at pointers and at maps with methods, which are objects too.
	shallow
)

// guards are the types whose presence says that a struct is shared or is filled in lazily.
var guards = []reflect.Type{reflect.TypeFor[sync.Mutex](), reflect.TypeFor[sync.RWMutex](), reflect.TypeFor[sync.Once]()}

// isGuard reports whether t is a lock or a Once, or points to one.
func isGuard(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return slices.Contains(guards, t)
}

// guardsItself reports whether the insides of the struct t are its own affair.
func guardsItself(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	if t.PkgPath() == "sync/atomic" || t.PkgPath() == "bufio" {
		return true
	}
	for f := range t.Fields() {
		if isGuard(f.Type) || isLock(f.Type) {
			return true
		}
	}
	return false
}

// isLock reports whether t is a sync.Locker and little else, as a wrapper of a mutex is.
func isLock(t reflect.Type) bool {
	locker := reflect.TypeFor[sync.Locker]()
	return t == locker || t.Kind() == reflect.Struct && t.Size() > 0 && t.NumField() == 1 && reflect.PointerTo(t).Implements(locker)
}

// isBookkeeping reports whether f is a field that older protobuf generators add.
func isBookkeeping(f reflect.StructField) bool { return strings.HasPrefix(f.Name, "XXX_") }
