// Package aim decides where the explorer kills a supervised service. A Scope says
// where the test allows that, and an Aimer or a Campaign picks the moments among those places.
// The package knows nothing of machines: a point is a name with a number.
//
// It serves the explorer, and is no API.
package aim

import "strings"

// An ID is the number of a failover point.
type ID int

// The first three IDs stand for no single point.
const (
	anyStep    ID = iota // between any two steps
	anyPoint             // any named point at which the service may be killed
	afterTask            // just after a step of one of the service's tasks
	firstNamed           // the lowest ID that has a name
)

// Points numbers the named failover points of a test, and counts how often each
// has been reached in the running execution. The zero Points is ready to use.
type Points struct {
	ids     map[string]ID
	names   []string // by ID
	reached []int    // by ID
}

// Number returns the ID of the named point, and gives it one if it is new.
func (p *Points) Number(name string) ID {
	if p.ids == nil {
		p.ids, p.names, p.reached = map[string]ID{}, make([]string, firstNamed), make([]int, firstNamed)
	}
	id, known := p.ids[name]
	if !known {
		id = ID(len(p.names))
		p.ids[name] = id
		p.names, p.reached = append(p.names, name), append(p.reached, 0)
	}
	return id
}

// Name returns the name of a point.
func (p *Points) Name(id ID) string { return p.names[id] }

// isDeclared reports whether a point is a call of failover.Point.
func (p *Points) isDeclared(id ID) bool { return strings.HasPrefix(p.names[id], "point:") }

// isEntry reports whether a point is the entering of a state.
func (p *Points) isEntry(id ID) bool { return strings.HasPrefix(p.names[id], "enter:") }

// Reach counts an occurrence of a point.
func (p *Points) Reach(id ID) { p.reached[id]++ }

// Reset begins an execution.
func (p *Points) Reset() { clear(p.reached) }
