// Package coverage counts what an exploration reached: states, events,
// transitions, faults, goals and failover points. It holds and merges the counts; the
// explorer does the counting. The packages beneath this one find gaps, check
// thresholds, and write reports and diagrams for the pswb command.
package coverage

import "slices"

// A Kind says what a Row counts, and so which fields of its Key are set.
type Kind string

// The kinds of row.
const (
	Machine    Kind = "machine"    // instances created of the machine or monitor type Machine
	State      Kind = "state"      // entries into Machine.State
	Event      Kind = "event"      // uses of the rule for Event in Machine.State
	Transition Kind = "transition" // moves from Machine.State to the state Target, caused by Event if any
	Send       Kind = "send"       // sends of Event by Machine
	Message    Kind = "message"    // sends of Event by Machine to the machine type Target
	Fault      Kind = "fault"      // times that the fault Name happened
	Goal       Kind = "goal"       // calls of Sometimes that met the goal Name
	Point      Kind = "point"      // calls of failover.Point with Name
	Step       Kind = "step"       // failovers between two steps; Name is "any" or "step:N"
)

// Always is the State of a rule that is declared with Def.Always.
const Always = "Always"

// A Rule says what an Event row's state does with the event.
type Rule string

// The rules. Only On, Goto, Push and Receive count towards totals.
const (
	On      Rule = "on"
	Goto    Rule = "goto"
	Push    Rule = "push"
	Receive Rule = "receive"
	Defer   Rule = "defer"
	Ignore  Rule = "ignore"
	// Inherited is the rule of a row that exists only because a failover point
	// names it: a lower state, Always or an interface rule takes the event.
	Inherited Rule = "inherited"
)

// A Key identifies a Row.
type Key struct {
	Kind    Kind   `json:"kind"`
	Package string `json:"package,omitempty"` // import path of the Machine type
	Machine string `json:"machine,omitempty"`
	State   string `json:"state,omitempty"`
	Event   string `json:"event,omitempty"`
	Rule    Rule   `json:"rule,omitempty"`
	Target  string `json:"target,omitempty"`
	Name    string `json:"name,omitempty"`
}

// Point returns the failover point at the row, or "" if it has none.
func (r *Row) Point() string {
	switch {
	case r.Monitor:
	case r.Kind == State:
		return "enter:" + r.Machine + "." + r.State
	case r.Kind == Event && r.Rule != Defer && r.Rule != Ignore:
		return "handle:" + r.Machine + "." + r.State + "." + r.Event
	case r.Kind == Send:
		return "send:" + r.Machine + "." + r.Event
	case r.Kind == Point:
		return "point:" + r.Name
	case r.Kind == Step:
		return r.Name
	}
	return ""
}

// Counts are the figures of a Row.
type Counts struct {
	Hits       int64 `json:"hits"`
	Terminates int64 `json:"terminates,omitempty"` // failovers of each kind injected here
	Crashes    int64 `json:"crashes,omitempty"`
	// Iterations that ended in a violation after a failover of each kind here.
	FailedTerminates int64 `json:"failed_terminates,omitempty"`
	FailedCrashes    int64 `json:"failed_crashes,omitempty"`
}

// Failovers returns how often a service was killed at the row's point.
func (c Counts) Failovers() int64 { return c.Terminates + c.Crashes }

// A Row is one thing that can be covered.
type Row struct {
	Key
	// Types tells apart the rows of like-named types. A Set gives such rows different keys.
	Types Types  `json:"types,omitzero"`
	File  string `json:"file,omitempty"` // where it is declared, or was first met
	Line  int    `json:"line,omitempty"`
	// Monitor marks the rows of a monitor, and Heat its "hot" and "cold" states.
	Monitor bool   `json:"monitor,omitempty"`
	Heat    string `json:"heat,omitempty"`
	// Harness marks the rows of the test body and of package mock's machines,
	// which count towards no total but that of faults.
	Harness bool `json:"harness,omitempty"`
	// Supervised marks what belonged to a supervised service in some run.
	Supervised bool `json:"supervised,omitempty"`
	Counts
}

// A Set is the coverage of some runs. The zero Set is empty and ready to use.
type Set struct {
	rows  []Row
	index map[Key][]int // by plain key
}

// Add merges rows into s: the counts of equal keys add up, unless their Types differ.
func (s *Set) Add(rows ...Row) {
	if s.index == nil {
		s.index = make(map[Key][]int, len(rows))
	}
	for i := range rows {
		r := &rows[i]
		key := r.plainKey()
		sum := s.find(key, r.Types)
		if sum == nil {
			s.index[key] = append(s.index[key], len(s.rows))
			s.rows = append(s.rows, *r)
			continue
		}
		if sum.Types == (Types{}) {
			sum.Types = r.Types
		}
		if r.Machine != key.Machine {
			sum.Machine = r.Machine // A qualified name stays so, whichever row came first.
		}
		sum.Supervised = sum.Supervised || r.Supervised
		sum.Hits += r.Hits
		sum.Terminates += r.Terminates
		sum.Crashes += r.Crashes
		sum.FailedTerminates += r.FailedTerminates
		sum.FailedCrashes += r.FailedCrashes
	}
}

// find returns the row with the given plain key and types, or nil. A row without Types matches any.
func (s *Set) find(key Key, types Types) *Row {
	for _, at := range s.index[key] {
		if r := &s.rows[at]; r.Types == types || r.Types == (Types{}) || types == (Types{}) {
			return r
		}
	}
	return nil
}

// Rows returns a copy of the rows, in the order in which they were first
// added. That puts a type's states and rules in the order of its definition.
// Where like-named types would share a key, their names include their packages.
func (s *Set) Rows() []Row {
	rows := slices.Clone(s.rows)
	if hasNamesakes(rows) {
		nameEvents(rows)
		nameMachines(rows)
	}
	return rows
}

// A Figure says how many things of one kind were reached.
type Figure struct {
	Hit   int `json:"hit"`
	Total int `json:"total"`
}

func (f *Figure) count(hits int64) {
	f.Total++
	if hits > 0 {
		f.Hit++
	}
}

// A Summary holds the headline figures.
type Summary struct {
	States         Figure `json:"states"`
	Events         Figure `json:"events"`
	FailoverPoints Figure `json:"failover_points"` // named points of supervised services where one was killed
	MonitorStates  Figure `json:"monitor_states"`
	Faults         Figure `json:"faults"`
	Goals          Figure `json:"goals"` // those that were met, of all that Sometimes was called with
}

// Summarize computes the headline figures of rows with distinct keys.
func Summarize(rows []Row) Summary {
	var s Summary
	for i := range rows {
		r := &rows[i]
		switch {
		case r.Kind == Fault:
			s.Faults.count(r.Hits)
		case r.Kind == Goal:
			s.Goals.count(r.Hits)
		case !r.Counted():
		case r.Monitor:
			s.MonitorStates.count(r.Hits)
		case r.Kind == State:
			s.States.count(r.Hits)
		case r.Kind == Event:
			s.Events.count(r.Hits)
		}
		if r.CountedPoint() {
			s.FailoverPoints.count(r.Failovers())
		}
	}
	return s
}

// Counted reports whether the row's hits count towards a Summary's states,
// events, monitor states, faults or goals.
func (r *Row) Counted() bool {
	switch r.Kind {
	case Fault, Goal:
		return true
	case State:
		return !r.Harness
	case Event:
		return !r.Harness && !r.Monitor && r.Rule != Defer && r.Rule != Ignore && r.Rule != Inherited
	}
	return false
}

// CountedPoint reports whether the row counts towards a Summary's failover points.
func (r *Row) CountedPoint() bool {
	switch {
	case !r.Supervised || r.Harness:
		return false
	case r.Kind == State || r.Kind == Event:
		return r.Counted()
	}
	return r.Kind == Send || r.Kind == Point
}
