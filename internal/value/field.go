package value

import (
	"reflect"
	"slices"
)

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
