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

// A Field is a field of a machine, or of a struct that the machine holds by value.
type Field struct {
	// Path is the field's selector, such as stats.hits. It leaves out the names of embedded structs.
	Path  string
	index []int
}

// OwnFields returns the fields of the struct t that only its handlers should change.
// Objects that guard themselves are left out, as are fields tagged `pswb:"-"`.
func OwnFields(t reflect.Type) []Field { return ownFields(t, "", nil) }

func ownFields(t reflect.Type, prefix string, outer []int) []Field {
	var fields []Field
	for _, i := range shapeOf(t).owned {
		f, index := t.Field(i), append(slices.Clip(outer), i)
		switch {
		case f.Type.Kind() != reflect.Struct || isHandle(f.Type) || f.Type == timeType:
			fields = append(fields, Field{prefix + f.Name, index})
		case f.Anonymous && (!shapeOf(f.Type).guarded || isMachinePart(f.Type)):
			fields = append(fields, ownFields(f.Type, prefix, index)...)
		case !shapeOf(f.Type).guarded:
			fields = append(fields, ownFields(f.Type, prefix+f.Name+".", index)...)
		}
	}
	return fields
}

// isMachinePart reports whether the embedded struct t defines states, and so is no shared object.
func isMachinePart(t reflect.Type) bool {
	_, defines := reflect.PointerTo(t).MethodByName("Define")
	return defines
}

// IsGuarded reports whether the struct t, or a machine that it embeds, has a lock or a Once of its own.
func IsGuarded(t reflect.Type) bool {
	for f := range t.Fields() {
		if f.Anonymous && f.Type.Kind() == reflect.Struct && isMachinePart(f.Type) && IsGuarded(f.Type) {
			return true
		}
	}
	return shapeOf(t).guarded
}

// HashField returns a hash of a field of the struct v, with its maps and slices. What it points
// to is known only by address, so two hashes can be compared only within one execution.
func (h *Hasher) HashField(v reflect.Value, f Field) uint64 {
	view := h.View
	h.View = shallow
	defer func() { h.View = view }()
	return h.bounded(v.FieldByIndex(f.index))
}
