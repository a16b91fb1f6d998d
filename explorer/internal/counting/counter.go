package counting

import (
	"reflect"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
)

// A Counter adds up the coverage of executions that run one after another.
type Counter struct {
	table
	faults, points map[string]Row
	goals          map[string]Row
	fresh          []int // the rows that were first hit, or first had a failover, since Fresh was called

	// These describe the running execution.
	machines  []machine   // by number; the first is unused
	monitors  []*typeRows // by index
	failovers []failover  // each once
	lastSend  Row
	behaviour behaviour
	situation uint64
}

type machine struct {
	rows  *typeRows  // for a stable address, those of its first root
	cause *core.Rule // the rule for the event that it handled last, until it enters a state
	last  Row        // the state, rule or Receive that it reached last
}

type failover struct {
	row  Row
	kind point.Kind
}

// New returns a Counter with no rows.
func New() *Counter {
	return &Counter{
		table:  table{types: map[*core.Type]*typeRows{}, byKey: map[rowKey]Row{}},
		faults: map[string]Row{}, points: map[string]Row{}, goals: map[string]Row{},
	}
}

// Reset begins an execution.
func (c *Counter) Reset() {
	c.machines, c.monitors, c.failovers = append(c.machines[:0], machine{}), c.monitors[:0], c.failovers[:0]
	c.behaviour.reset()
	c.situation = 0
}

// Hit counts a row.
func (c *Counter) Hit(row Row) {
	c.rows[row].Hits++
	if c.rows[row].Hits == 1 {
		c.firstHit(row)
	}
}

func (c *Counter) firstHit(row Row) {
	if c.rows[row].Counted() {
		c.fresh = append(c.fresh, int(row))
	}
}

// Created implements core.Observer, as do the methods down to Goal.
func (c *Counter) Created(child, parent *core.Actor) {
	c.machines = append(c.machines, machine{last: occurred})
	if child.Type == nil {
		return
	}
	rows := c.ofType(child.Type, false)
	c.machines[child.Num].rows = rows
	c.Hit(rows.machine)
	if parent.Service != nil && c.machines[parent.Num].rows == nil {
		c.machines[parent.Num].rows = rows
	}
	if child.Within() != nil && !rows.supervised {
		c.markSupervised(rows)
	}
}

func (c *Counter) Began(a *core.Actor, kind core.TurnKind, r *core.Rule, _ core.Envelope) {
	switch m := &c.machines[a.Num]; {
	case kind == core.Handling && r != nil:
		m.cause = r
		c.reach(m, m.rows.rules+Row(r.Index))
	case kind == core.Entering:
		m.cause = nil
	}
}

func (c *Counter) Moved(a *core.Actor, from, to *core.State, entered bool) {
	if m := c.machines[a.Num]; from != nil {
		c.Hit(c.transition(m.rows, from, to, m.cause))
	}
	if entered {
		c.reach(&c.machines[a.Num], c.StateRow(a))
		c.situate(c.StateRow(a))
	}
}

func (c *Counter) Deferred(a *core.Actor, r *core.Rule) { c.Hit(c.RuleRow(a, r)) }

func (c *Counter) Received(a *core.Actor, m core.Matcher, _ core.Envelope) {
	c.reach(&c.machines[a.Num], c.ReceiveRow(a, m))
}

func (c *Counter) Sent(from, to *core.Actor, env core.Envelope) {
	rows := c.send(c.machines[from.Num].rows, c.machines[to.Num].rows, env.Event)
	c.lastSend = rows.send
	c.rows[rows.send].Hits++
	c.rows[rows.message].Hits++
}

func (c *Counter) Dropped(*core.Actor, core.Envelope, core.DropReason) {}

func (c *Counter) Halted(*core.Actor) {}

func (c *Counter) MonitorSaw(m *core.Monitor, r *core.Rule) {
	row := c.monitors[m.Index].rules + Row(r.Index)
	c.Hit(row)
	c.situate(row)
}

func (c *Counter) MonitorMoved(m *core.Monitor, from, to *core.State) {
	if from == nil {
		c.monitors = append(c.monitors, c.ofType(m.Type(), true))
		c.Hit(c.monitors[m.Index].machine)
	}
	rows := c.monitors[m.Index]
	c.Occurred(rows.states + Row(to.Index))
	if from != nil {
		c.Hit(c.transition(rows, from, to, m.Cause))
	}
}

func (c *Counter) Goal(name string, ok bool) {
	row := c.named(c.goals, coverage.Goal, name)
	if ok {
		c.Occurred(row)
		c.situate(row)
	}
}

// Occurred counts the row of a fault, a goal or a monitor's state, and makes it part of the behaviour.
func (c *Counter) Occurred(row Row) {
	c.Hit(row)
	c.pair(occurred, row)
}

// StateRow returns the row of a's current state.
func (c *Counter) StateRow(a *core.Actor) Row {
	return c.machines[a.Num].rows.states + Row(a.Top().Index)
}

// RuleRow returns the row of one of a's rules.
func (c *Counter) RuleRow(a *core.Actor, r *core.Rule) Row {
	return c.machines[a.Num].rows.rules + Row(r.Index)
}

// ReceiveRow returns the row of a Receive in a's current state.
func (c *Counter) ReceiveRow(a *core.Actor, m core.Matcher) Row {
	return c.receive(c.machines[a.Num].rows, a.Top(), m.Type())
}

// LastSendRow returns the row of the latest send.
func (c *Counter) LastSendRow() Row { return c.lastSend }

// Inherited describes the handling of event by a's current state, for when a lower
// state, Always or an interface rule takes it. It adds no row; InheritedRow does.
func (c *Counter) Inherited(a *core.Actor, event any) coverage.Row {
	r := c.machines[a.Num].rows.newRow(coverage.Event, a.Top().Name, reflect.TypeOf(event))
	r.Rule = coverage.Inherited
	return r
}

// InheritedRow returns the row for a result of Inherited, whose event the given rule takes.
func (c *Counter) InheritedRow(r coverage.Row, rule *core.Rule) Row { return c.findAt(r, rule.Site) }

// FaultRow returns the row of the named fault.
func (c *Counter) FaultRow(name string) Row { return c.named(c.faults, coverage.Fault, name) }

// PointRow returns the row of a call of failover.Point by a.
func (c *Counter) PointRow(a *core.Actor, name string) Row {
	row := c.named(c.points, coverage.Point, name)
	c.rows[row].Supervised = c.rows[row].Supervised || a.Within() != nil
	return row
}

// StepRow returns the row for failovers between two steps. Its name is "any" or "step:N".
func (c *Counter) StepRow(name string) Row {
	return c.findAt(coverage.Row{Key: coverage.Key{Kind: coverage.Step, Name: name}}, callers.Site{})
}

// Len returns the number of rows.
func (c *Counter) Len() int { return len(c.rows) }

// At returns a row. It is valid until the next is added.
func (c *Counter) At(row Row) *coverage.Row { return &c.rows[row] }

// Declares reports whether a definition gives one of its rules the failover point with this name.
func (c *Counter) Declares(point string) bool {
	return slices.ContainsFunc(c.rows, func(r coverage.Row) bool { return r.Types.Declared != "" && r.Point() == point })
}

// Failover counts a failover at the point of a row.
func (c *Counter) Failover(row Row, kind point.Kind) {
	r := &c.rows[row]
	if r.Kind == coverage.Step {
		r.Hits++
	} else if r.Failovers() == 0 && r.CountedPoint() {
		c.fresh = append(c.fresh, int(row))
	}
	if kind == point.Crash {
		r.Crashes++
		c.pair(crashedAt, row)
	} else {
		r.Terminates++
		c.pair(terminatedAt, row)
	}
	if f := (failover{row, kind}); !slices.Contains(c.failovers, f) {
		c.failovers = append(c.failovers, f)
	}
}

// BlameFailovers counts the failovers of the last execution as having led to a violation.
func (c *Counter) BlameFailovers() {
	for _, f := range c.failovers {
		if f.kind == point.Crash {
			c.rows[f.row].FailedCrashes++
		} else {
			c.rows[f.row].FailedTerminates++
		}
	}
}

// Rows returns a copy of the counts so far. The watchdog calls it while an execution
// is stuck, and so not writing, which the race detector cannot know.
//
//go:norace
func (c *Counter) Rows() []coverage.Row {
	rows := make([]coverage.Row, len(c.rows))
	for i := range rows {
		rows[i] = c.rows[i]
	}
	return rows
}

// Fresh returns the indexes in Rows of what has been reached for the first time
// since the last call. They are valid until the next execution.
func (c *Counter) Fresh() []int {
	fresh := c.fresh
	c.fresh = fresh[:0]
	return fresh
}
