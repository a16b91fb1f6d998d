package core

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

// A MonitorHost runs a Monitor, and judges its obligations.
type MonitorHost interface {
	Reporter
	Opened(*Obligation) // also when an open one is stated again
	Closed(*Obligation)
}

// An Obligation is a stay in hot states, or an Expect that is not yet Met.
type Obligation struct {
	Monitor *Monitor // nil for one that the explorer itself states
	State   *State   // the hot state that opened it; nil for an Expect
	Key     any
	Format  string
	Args    []any
	Open    bool
	order   int

	// The step that opened it, and where it was last stated, as far as the host records those.
	Since int
	Site  callers.Site
	Step  int
	Told  string // its text in the last note about it
}

// String says what is owed.
func (o *Obligation) String() string {
	if o.Monitor == nil {
		return o.Text()
	}
	if o.State != nil {
		return fmt.Sprintf("monitor %s is in the hot state %s", o.Monitor.t.Name, o.Monitor.state.Name)
	}
	return fmt.Sprintf("monitor %s expects: %s", o.Monitor.t.Name, o.Text())
}

// Text returns what was given to Expect.
func (o *Obligation) Text() string { return fmt.Sprintf(o.Format, o.Args...) }

// A Monitor is one instance of a monitor type, and its handlers' context.
type Monitor struct {
	// Index is its place among the monitors of its tree, which the host gives it.
	Index int
	// Seen counts the events that it has had a rule for, and Cause is the last such rule.
	Seen  int
	Cause *Rule

	tree     *Tree
	t        *Type
	value    any
	host     MonitorHost
	state    *State
	next     *State
	from, to *Actor
	busy     bool // a handler is running
	hot      *Obligation
	expected map[any]*Obligation
	opened   int
}

// Start makes m an instance of t, and enters its start state.
func (m *Monitor) Start(tree *Tree, t *Type, value any, host MonitorHost) {
	m.tree, m.t, m.value, m.host, m.next = tree, t, value, host, t.States[0]
	m.settle()
}

// Type returns the monitor's type.
func (m *Monitor) Type() *Type { return m.t }

// Value returns the user's monitor.
func (m *Monitor) Value() any { return m.value }

// State returns the current state.
func (m *Monitor) State() *State { return m.state }

// Observe shows the monitor an event; to is nil for an announcement.
func (m *Monitor) Observe(event any, from, to *Actor) {
	r := m.state.match(event)
	if r == nil {
		r = m.t.Always.match(event)
	}
	if r == nil {
		return
	}
	m.Seen++
	m.Cause = r
	if o := m.tree.Observer; o != nil {
		o.MonitorSaw(m, r)
	}
	m.from, m.to, m.next = from, to, r.Target
	if r.Kind == On {
		m.call(r, event)
	}
	m.settle()
}

func (m *Monitor) call(r *Rule, event any) {
	m.busy = true
	r.CallMonitor(m.value, m, event)
	m.busy = false
}

// settle makes the transition that was asked for, and those of the entries after it.
func (m *Monitor) settle() {
	const endless = 10_000
	for n := 0; m.next != nil; n++ {
		from := m.state
		m.state, m.next = m.next, nil
		if n == endless {
			m.host.Fail(violation.MisuseAt([]callers.Site{m.state.Site}, "the entries of monitor %s go from state to state without end; "+
				"let one of them wait for an event", m.t.Name))
		}
		if o := m.tree.Observer; o != nil {
			o.MonitorMoved(m, from, m.state)
		}
		if hot := m.state.Heat == Hot; hot && m.hot == nil {
			m.hot = m.open()
			m.hot.State = m.state
			m.host.Opened(m.hot)
		} else if !hot && m.hot != nil {
			m.close(m.hot)
			m.hot = nil
		}
		if m.state.entry != nil {
			m.call(m.state.entry, nil)
		}
	}
}

func (m *Monitor) open() *Obligation {
	m.opened++
	return &Obligation{Monitor: m, Open: true, order: m.opened}
}

func (m *Monitor) close(o *Obligation) {
	o.Open = false
	m.host.Closed(o)
}

// Obligations returns those that are open, oldest first.
func (m *Monitor) Obligations() []*Obligation {
	open := slices.Collect(maps.Values(m.expected))
	if m.hot != nil {
		open = append(open, m.hot)
	}
	slices.SortFunc(open, func(a, b *Obligation) int { return cmp.Compare(a.order, b.order) })
	return open
}

// Use returns the monitor's host, after checking that one of its handlers is running.
func (m *Monitor) Use() Reporter {
	if !m.busy {
		m.host.Fail(violation.Misusef("the Context of monitor %s is used outside its running handler; do not keep it", m.t.Name))
	}
	return m.host
}

// Ends returns the sender and the receiver of the event being observed.
func (m *Monitor) Ends() (from, to ID) {
	m.Use()
	return ID{m.from}, ID{m.to}
}

// Goto asks for a transition.
func (m *Monitor) Goto(state string) {
	r := m.Use()
	if m.next != nil {
		r.Fail(violation.Misusef("monitor %s calls Goto twice in one handler; return after the first", m.t.Name))
	}
	m.next = m.t.byName[state]
	if m.next == nil {
		r.Fail(violation.Misusef("monitor %s calls Goto with the unknown state %q; its states are %s", m.t.Name, state, m.t.stateNames()))
	}
}

func (m *Monitor) lookup(op string, key any) *Obligation {
	if r := m.Use(); key != nil && !reflect.ValueOf(key).Comparable() {
		r.Fail(violation.Misusef("%s got a key of type %T, which cannot be compared; use a string, a number, an ID or a struct of those", op, key))
	}
	return m.expected[key]
}

// Expect opens the obligation with the given key, or states it anew if it is open.
func (m *Monitor) Expect(key any, format string, args ...any) {
	o := m.lookup("Expect", key)
	if o == nil {
		if m.expected == nil {
			m.expected = map[any]*Obligation{}
		}
		o = m.open()
		m.expected[key] = o
	}
	o.Key, o.Format, o.Args = key, format, args
	m.host.Opened(o)
}

// Met closes the obligation with the given key, if it is open.
func (m *Monitor) Met(key any) {
	if o := m.lookup("Met", key); o != nil {
		delete(m.expected, key)
		m.close(o)
	}
}
