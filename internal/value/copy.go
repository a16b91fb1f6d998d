package value

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
)

// maxCopied is how many values a copy may hold. A told execution prints at every step, so copies must be cheap.
const maxCopied = 10_000

var (
	onceType = reflect.TypeFor[sync.Once]()

	// Values of these types never change, and some are known by their address. A copy shares them.
	immutableTypes = []reflect.Type{
		timeType, reflect.TypeFor[*time.Location](), reflect.TypeOf(errors.New("")), reflect.TypeOf(timeType),
	}
)

// deepCopy returns a pointer to a copy of v through which nothing of the original can be changed.
// The copy's mutexes are unlocked. It fails if v is too large, or holds a function, a channel,
// a timer, a Context, a field tagged `pswb:"-"` or something else that cannot be copied.
// It also fails for a cycle, which a method might follow until the stack overflows.
func deepCopy(v reflect.Value) (reflect.Value, bool) {
	var c copier
	to := reflect.New(v.Type())
	return to, c.copy(to.Elem(), v)
}

type copier struct {
	path   path
	copied int
}

// copy sets to, which is zero and addressable, to a copy of from.
func (c *copier) copy(to, from reflect.Value) bool {
	c.copied++
	if c.copied > maxCopied || len(c.path) > maxDepth {
		return false
	}
	if slices.Contains(immutableTypes, from.Type()) {
		to.Set(from)
		return true
	}
	switch from.Kind() {
	case reflect.Struct:
		return c.copyStruct(to, addressable(from))
	case reflect.Array:
		return c.copyElements(to, from)
	case reflect.Interface:
		if from.IsNil() {
			return true
		}
		inner, ok := c.copyOf(from.Elem())
		to.Set(inner)
		return ok
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return from.IsNil() || c.copyReference(to, from)
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return from.IsZero()
	}
	to.Set(from)
	return true
}

func (c *copier) copyOf(from reflect.Value) (reflect.Value, bool) {
	to := reflect.New(from.Type()).Elem()
	return to, c.copy(to, from)
}

func (c *copier) copyStruct(to, from reflect.Value) bool {
	t := from.Type()
	switch {
	case isID(t) || t == onceType || t.PkgPath() == "unique":
		to.Set(from)
		return true
	case isGuard(t) || strings.HasPrefix(t.PkgPath(), "google.golang.org/protobuf/internal/"):
		return true // Zero is an unlocked mutex, and a message's cache before its first use.
	case isHandle(t) || shapeOf(t).opaque && t.PkgPath() != "net" && !isError(t):
		return from.IsZero()
	}
	for i := range t.NumField() {
		f := field(from, i)
		if t.Field(i).Tag.Get("pswb") == "-" && !isGuard(f.Type()) && !f.IsZero() {
			return false
		}
		if !c.copy(field(to, i), f) {
			return false
		}
	}
	return true
}

// isID reports whether the struct t names a machine, and gives no power over it.
func isID(t reflect.Type) bool {
	return isHandle(t) && t.Field(0).Type == actorType && t.Name() != "Context"
}

func (c *copier) copyElements(to, from reflect.Value) bool {
	for i := range from.Len() {
		if !c.copy(to.Index(i), from.Index(i)) {
			return false
		}
	}
	return true
}

func (c *copier) copyReference(to, from reflect.Value) bool {
	if c.path.enter(from) > 0 {
		return false
	}
	defer c.path.leave()
	t := from.Type()
	switch {
	case t.Kind() == reflect.Pointer:
		to.Set(reflect.New(t.Elem()))
		return c.copy(to.Elem(), from.Elem())
	case from.Len() > maxCopied:
		return false
	case t.Kind() == reflect.Slice:
		to.Set(reflect.MakeSlice(t, from.Len(), from.Len()))
		return c.copyElements(to, from)
	}
	to.Set(reflect.MakeMap(t))
	for key, value := range from.Seq2() {
		newKey, keyOK := c.copyOf(key)
		newValue, valueOK := c.copyOf(value)
		if !keyOK || !valueOK {
			return false
		}
		to.SetMapIndex(newKey, newValue)
	}
	return true
}
