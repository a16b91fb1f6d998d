package core

import (
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/typename"
)

// TypeName returns t's name without package names. Other types may have it too.
func TypeName(t reflect.Type) string { return typename.Plain(typename.ID(t)) }

// EventName returns the name of event's type.
func EventName(event any) string { return TypeName(reflect.TypeOf(event)) }

// NameOf returns the name of an event type for a message about a. It includes the package if a
// like-named type has a rule in a's definition, or is among the given ones.
func (a *Actor) NameOf(event reflect.Type, others ...reflect.Type) string {
	var ids []string
	for _, other := range others {
		ids = append(ids, typename.ID(other))
	}
	if a.Type != nil {
		for _, r := range a.Type.Rules {
			ids = append(ids, typename.ID(r.EventType))
		}
	}
	return typename.Among(typename.ID(event), ids...)
}

// Types returns the types of the events in the inbox, each once.
func (in *Inbox) Types() []reflect.Type {
	var types []reflect.Type
	for env := range in.All() {
		if t := reflect.TypeOf(env.Event); !slices.Contains(types, t) {
			types = append(types, t)
		}
	}
	return types
}
