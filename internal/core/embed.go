package core

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/callers"
)

// embedded returns a function that finds, in a value of type t, the nearest embedded
// field that a handler with the given receiver can be called on. It returns nil if there is none.
func embedded(t, receiver reflect.Type) func(any) any {
	if t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct {
		return nil
	}
	var nearest []int
	var byAddress bool
	for _, f := range reflect.VisibleFields(t.Elem()) {
		addressFits := reflect.PointerTo(f.Type).AssignableTo(receiver)
		if f.Anonymous && (addressFits || f.Type.AssignableTo(receiver)) && (nearest == nil || len(f.Index) < len(nearest)) {
			nearest, byAddress = f.Index, addressFits
		}
	}
	if nearest == nil {
		return nil
	}
	return func(outer any) any {
		field, err := reflect.ValueOf(outer).Elem().FieldByIndexErr(nearest)
		if err != nil || field.Kind() == reflect.Pointer && field.IsNil() {
			panic(fmt.Sprintf("the %v that %v embeds is nil; set it before the machine is created", receiver, t))
		}
		address := reflect.NewAt(field.Type(), field.Addr().UnsafePointer()) // The field may be unexported.
		if byAddress {
			return address.Interface()
		}
		return address.Elem().Interface()
	}
}

// inherit has a rule for an embedded type call its handler on that part of the machine. It reports whether there is one.
func (t *Type) inherit(r *Rule) bool {
	inner := embedded(t.goType, r.Owner)
	if inner == nil {
		return false
	}
	if call := r.Call; call != nil {
		r.Call = func(m any, c *Context, event any) { call(inner(m), c, event) }
	}
	if call := r.CallMonitor; call != nil {
		r.CallMonitor = func(m any, c *Monitor, event any) { call(inner(m), c, event) }
	}
	return true
}

// extends reports whether a later declaration may add to, or replace, an earlier one. It
// may if they are in different functions, and the type embeds another that has a Define.
func (t *Type) extends(earlier, later callers.Site) bool {
	if earlier.Func == later.Func || t.goType.Kind() != reflect.Pointer || t.goType.Elem().Kind() != reflect.Struct {
		return false
	}
	return slices.ContainsFunc(reflect.VisibleFields(t.goType.Elem()), func(f reflect.StructField) bool {
		_, defines := f.Type.MethodByName("Define")
		_, definesByAddress := reflect.PointerTo(f.Type).MethodByName("Define")
		return f.Anonymous && (defines || definesByAddress)
	})
}
