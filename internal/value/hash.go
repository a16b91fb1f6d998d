package value

import (
	"math"
	"reflect"

	"github.com/pswb/pswb/internal/core"
)

// maxNodes bounds the work for one value. All larger values of a type hash alike.
const maxNodes = 20_000

// Mix returns a hash of the sequence h, x.
func Mix(h, x uint64) uint64 {
	h = (h ^ x + 0x9E3779B97F4A7C15) * 0xBF58476D1CE4E5B9
	return h ^ h>>29
}

// HashString returns a hash that is the same in every process.
func HashString[S ~string | []byte](s S) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(s) {
		h = (h ^ uint64(s[i])) * 1099511628211
	}
	return h
}

// HashType returns a hash of the name of x's type.
func HashType(x any) uint64 {
	if x == nil {
		return 0
	}
	return shapeOf(reflect.TypeOf(x)).seed
}

// A Hasher hashes values. The zero Hasher is ready to use.
type Hasher struct {
	View View
	// Work counts the nodes visited by all calls.
	Work int
	left int
	path path
}

// Hash returns a hash of x's type and contents that is the same in every process.
func (h *Hasher) Hash(x any) uint64 { return Mix(h.HashType(x), h.bounded(reflect.ValueOf(x))) }

// HashType returns a hash of x's type, as h's View knows it.
func (h *Hasher) HashType(x any) uint64 {
	if x == nil {
		return 0
	}
	return h.seed(reflect.TypeOf(x))
}

func (h *Hasher) seed(t reflect.Type) uint64 {
	if h.View >= Exact {
		return shapeOf(t).exactSeed
	}
	return shapeOf(t).seed
}

// bounded hashes v with a limit on the work.
func (h *Hasher) bounded(v reflect.Value) uint64 {
	h.left = maxNodes
	sum := h.hash(v, 0)
	h.Work += maxNodes - h.left
	if h.left < 0 {
		sum = 0 // where the walk stopped may depend on the order of a map
	}
	return sum
}

// HashValue is Hash without the type, for values that all have the same one.
func (h *Hasher) HashValue(v reflect.Value) uint64 {
	h.left = maxNodes
	return h.hash(v, 0)
}

func (h *Hasher) hash(v reflect.Value, depth int) uint64 {
	h.left--
	if h.left < 0 || depth > maxDepth {
		return 0
	}
	switch v.Kind() {
	case reflect.Bool:
		return flag(v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return uint64(v.Int())
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		return v.Uint()
	case reflect.Float32, reflect.Float64:
		return math.Float64bits(v.Float())
	case reflect.Complex64, reflect.Complex128:
		return Mix(math.Float64bits(real(v.Complex())), math.Float64bits(imag(v.Complex())))
	case reflect.String:
		return HashString(v.String())
	case reflect.Func, reflect.Chan:
		return flag(v.IsNil())
	case reflect.Struct:
		return h.hashStruct(v, depth)
	case reflect.Array:
		return h.hashList(v, depth)
	case reflect.Interface:
		if !v.IsNil() {
			return Mix(h.seed(v.Elem().Type()), h.hash(v.Elem(), depth+1))
		}
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return h.hashReference(v, depth)
	}
	return 0
}

func flag(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func (h *Hasher) hashStruct(v reflect.Value, depth int) (sum uint64) {
	if v.Type() == timeType {
		return Mix(h.hash(v.Field(0), depth), h.hash(v.Field(1), depth)) // not the location
	}
	s := shapeOf(v.Type())
	if s.opaque || s.guarded && h.View != Whole {
		return 0
	}
	fields := s.owned
	if h.View == Whole {
		fields = s.fields
	}
	for _, i := range fields {
		sum = Mix(sum, h.hash(v.Field(i), depth+1))
	}
	return sum
}

func (h *Hasher) hashList(v reflect.Value, depth int) (sum uint64) {
	for i := 0; i < v.Len() && h.left >= 0; i++ {
		sum = Mix(sum, h.hash(v.Index(i), depth+1))
	}
	return sum
}

func (h *Hasher) hashReference(v reflect.Value, depth int) (sum uint64) {
	switch {
	case v.IsNil():
		return 0
	case h.View == shallow && (v.Kind() == reflect.Pointer || v.Kind() == reflect.Map && v.Type().NumMethod() > 0):
		return uint64(v.Pointer())
	case h.View != Whole && (v.Type() == timerType || v.Kind() != reflect.Pointer && v.Len() == 0):
		return 0
	case v.Type() == actorType:
		a := (*core.Actor)(v.UnsafePointer())
		return Mix(1+uint64(a.CallSerial()), uint64(a.Num))
	case v.Type() == timerType:
		return flag(!(*core.Timer)(v.UnsafePointer()).IsStopped())
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		return HashString(v.Bytes())
	}
	if back := h.path.enter(v); back > 0 {
		return uint64(back)
	}
	switch v.Kind() {
	case reflect.Pointer:
		sum = Mix(2, h.hash(v.Elem(), depth+1))
	case reflect.Slice:
		sum = h.hashList(v, depth)
	default:
		for entries := v.MapRange(); h.left >= 0 && entries.Next(); {
			sum += Mix(Mix(3, h.hash(entries.Key(), depth+1)), h.hash(entries.Value(), depth+1))
		}
	}
	h.path.leave()
	return sum
}
