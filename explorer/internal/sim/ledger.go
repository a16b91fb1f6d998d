package sim

import (
	"reflect"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
)

// A ledger counts coverage. Rows are made once, from a definition or when first
// met, and counted by index.
type ledger struct {
	rows  []coverage.Row
	fresh []int // rows that were first hit, or first had a failover, since Fresh was called
	types map[*core.Type]*typeRows
	named map[coverage.Key]int
	// faults and points spare the common named rows the cost of hashing a Key.
	faults, points map[string]int

	// Failover points are numbered, since several rows can share one.
	pointOf     []int // by row
	names       []string
	pointIDs    map[string]int
	occurrences []int // of each in this execution
}

// The first two point numbers stand for no single point.
const (
	anyStep  = 0 // between any two steps
	anyPoint = 1 // any named point at which the service may be killed
)

// betweenSteps is the label of a failover that is at no named point.
const betweenSteps = point.Any

// typeRows finds the rows of one type.
type typeRows struct {
	typ                    *core.Type
	machine, states, rules int // the first row of each kind
	template               coverage.Row
	supervised             bool
	sends                  []sendRows
	receives               []receiveRow
	transitions            [][]transitionRow // by the index of the state that is left
}

type sendRows struct {
	event         core.TypeID
	to            *typeRows
	send, message int
}

type receiveRow struct {
	state *core.State
	event reflect.Type
	row   int
}

type transitionRow struct {
	to    *core.State
	cause *core.Rule
	row   int
}

func (l *ledger) init() {
	l.types, l.named = map[*core.Type]*typeRows{}, map[coverage.Key]int{}
	l.faults, l.points, l.pointIDs = map[string]int{}, map[string]int{}, map[string]int{}
	l.names, l.occurrences = make([]string, anyPoint+1), make([]int, anyPoint+1)
}

func (l *ledger) hit(row int) {
	if l.rows[row].Hits++; l.rows[row].Hits == 1 && l.rows[row].Counted() {
		l.fresh = append(l.fresh, row)
	}
}

func (l *ledger) add(r coverage.Row, at callers.Site) int {
	r.File, r.Line = at.File, at.Line
	name := r.Point()
	if _, ok := l.pointIDs[name]; !ok {
		l.pointIDs[name] = len(l.names)
		l.names, l.occurrences = append(l.names, name), append(l.occurrences, 0)
	}
	l.rows, l.pointOf = append(l.rows, r), append(l.pointOf, l.pointIDs[name])
	return len(l.rows) - 1
}

// find returns the row with r's key, and adds r at the user's running line if there is none.
func (l *ledger) find(r coverage.Row) int {
	row, ok := l.named[r.Key]
	if !ok {
		row = l.add(r, callers.Here().Site())
		l.named[r.Key] = row
	}
	return row
}

func (l *ledger) pointName(row int) string { return l.names[l.pointOf[row]] }

func (tr *typeRows) row(kind coverage.Kind, state, event string) coverage.Row {
	r := tr.template
	r.Kind, r.State, r.Event, r.Supervised = kind, state, event, tr.supervised
	return r
}

var ruleNames = [...]coverage.Rule{
	core.On: coverage.On, core.Goto: coverage.Goto, core.Push: coverage.Push, core.Defer: coverage.Defer, core.Ignore: coverage.Ignore,
}

// of returns the rows of t, which it makes from the definition the first time.
func (l *ledger) of(t *core.Type, monitor bool) *typeRows {
	if tr := l.types[t]; tr != nil {
		return tr
	}
	tr := &typeRows{typ: t, transitions: make([][]transitionRow, len(t.States))}
	l.types[t] = tr
	tr.template = coverage.Row{
		Key:     coverage.Key{Package: t.Package, Machine: t.Name},
		Monitor: monitor,
		Harness: t == core.BodyType || strings.HasSuffix(t.Package, "/pswb/mock"),
	}
	tr.machine = l.add(tr.row(coverage.Machine, "", ""), t.Site)
	tr.states = len(l.rows)
	for _, s := range t.States {
		r := tr.row(coverage.State, s.Name, "")
		r.Heat = string(s.Heat)
		l.add(r, s.Site)
	}
	tr.rules = len(l.rows)
	for _, rule := range t.Rules {
		r := tr.row(coverage.Event, rule.State.Name, rule.EventName)
		r.Rule = ruleNames[rule.Kind]
		l.add(r, rule.Site)
	}
	for _, rule := range t.Rules {
		if rule.Target != nil && rule.State != t.Always {
			l.transition(tr, rule.State, rule.Target, rule)
		}
	}
	return tr
}

// supervise marks the rows of a type that has turned up inside a service.
func (l *ledger) supervise(tr *typeRows) {
	tr.supervised = true
	for i := range l.rows {
		r := &l.rows[i]
		r.Supervised = r.Supervised || r.Machine == tr.template.Machine && r.Package == tr.template.Package
	}
	for _, rule := range tr.typ.Rules {
		if rule.ForTerminate() { // by then the service is already failing over
			l.rows[tr.rules+rule.Index].Supervised = false
		}
	}
}

func (l *ledger) transition(tr *typeRows, from, to *core.State, cause *core.Rule) int {
	for _, t := range tr.transitions[from.Index] {
		if t.to == to && t.cause == cause {
			return t.row
		}
	}
	r := tr.row(coverage.Transition, from.Name, "")
	if r.Target = to.Name; cause != nil {
		r.Event = cause.EventName
	}
	row := l.find(r)
	at := cause.Where(from)
	l.rows[row].File, l.rows[row].Line = at.File, at.Line
	tr.transitions[from.Index] = append(tr.transitions[from.Index], transitionRow{to, cause, row})
	return row
}

// send counts a send, and returns the row of its failover point.
func (l *ledger) send(tr *typeRows, event any, to *typeRows) int {
	t := core.TypeIDOf(event)
	for i := range tr.sends {
		if s := &tr.sends[i]; s.to == to && s.event == t {
			l.rows[s.send].Hits++
			l.rows[s.message].Hits++
			return s.send
		}
	}
	message := tr.row(coverage.Message, "", core.EventName(event))
	message.Target = to.typ.Name
	tr.sends = append(tr.sends, sendRows{t, to, l.find(tr.row(coverage.Send, "", message.Event)), l.find(message)})
	return l.send(tr, event, to)
}

func (l *ledger) receive(tr *typeRows, state *core.State, event reflect.Type) int {
	for _, r := range tr.receives {
		if r.state == state && r.event == event {
			return r.row
		}
	}
	r := tr.row(coverage.Event, state.Name, core.TypeName(event))
	r.Rule = coverage.Receive
	row := l.find(r)
	tr.receives = append(tr.receives, receiveRow{state, event, row})
	return row
}

func (l *ledger) byName(index map[string]int, kind coverage.Kind, name string) int {
	row, ok := index[name]
	if !ok {
		row = l.find(coverage.Row{Key: coverage.Key{Kind: kind, Name: name}})
		index[name] = row
	}
	return row
}

func (l *ledger) fault(name string) int { return l.byName(l.faults, coverage.Fault, name) }

func (l *ledger) point(name string, supervised bool) int {
	row := l.byName(l.points, coverage.Point, name)
	l.rows[row].Supervised = l.rows[row].Supervised || supervised
	return row
}

// step returns the row for failovers between steps: "any", or "step:N".
func (l *ledger) step(name string) int {
	row := l.find(coverage.Row{Key: coverage.Key{Kind: coverage.Step, Name: name}})
	l.rows[row].File, l.rows[row].Line = "", 0
	return row
}

// Coverage returns a copy of the counts of all executions so far. The watchdog
// calls it on an engine that is stuck, which the race detector cannot know.
//
//go:norace
func (e *Engine) Coverage() []coverage.Row {
	rows := make([]coverage.Row, len(e.ledger.rows))
	for i := range rows {
		rows[i] = e.ledger.rows[i]
	}
	return rows
}

// Fresh returns the indexes in Coverage of what has been reached for the first
// time since the last call. They are valid until the engine runs again.
func (e *Engine) Fresh() []int {
	fresh := e.ledger.fresh
	e.ledger.fresh = fresh[:0]
	return fresh
}
