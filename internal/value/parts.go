package value

import "reflect"

// A Part is what one field held at one moment.
type Part struct {
	Path string // as in Field
	Hash uint64 // in the Exact view
	Text string
}

// Parts returns the OwnFields of the struct that x is or points to, or nil if it is no
// struct. earlier is nil or an earlier result for x, and saves printing what has not changed.
func Parts(x any, earlier []Part) []Part {
	v := reflect.Indirect(reflect.ValueOf(x))
	if v.Kind() != reflect.Struct || v.Type() == timeType || isHandle(v.Type()) {
		return nil
	}
	if !v.CanAddr() {
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		v = copied
	}
	h := Hasher{View: Exact}
	var parts []Part
	for i, f := range OwnFields(v.Type()) {
		held := v.FieldByIndex(f.index)
		part := Part{Path: f.Path, Hash: h.bounded(held)}
		if i < len(earlier) && earlier[i].Hash == part.Hash {
			part.Text = earlier[i].Text
		} else {
			part.Text = Text(reflect.NewAt(held.Type(), held.Addr().UnsafePointer()).Elem().Interface())
		}
		parts = append(parts, part)
	}
	return parts
}
