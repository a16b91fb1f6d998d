package core

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/pswb/pswb/internal/violation"
)

// These tests run random programs on the interpreter and on a reference that is
// as plain as the semantics can be written, and compare all that they do.

type (
	red   int
	green int
	blue  int
	plain int

	warm   interface{ warm() }
	colour interface{ colour() }
)

func (red) warm()     {}
func (green) warm()   {}
func (red) colour()   {}
func (green) colour() {}
func (blue) colour()  {}

var matchers = []Matcher{
	EventsOf[red]{}, EventsOf[green]{}, EventsOf[blue]{}, EventsOf[plain]{}, EventsOf[warm]{}, EventsOf[colour]{}, EventsOf[any]{},
}

func makeEvent(kind, n int) any { return []any{red(n), green(n), blue(n), plain(n)}[kind] }

func show(event any) string { return fmt.Sprintf("%T(%v)", event, event) }

// A script is the body of a handler.
type script struct {
	sends      []int   // kinds of event, sent to itself
	receive    Matcher // if not nil
	even       bool    // receive only even numbers
	transition string
	operand    int // a state, or a kind of event
}

type ruleSpec struct {
	kind   RuleKind
	event  Matcher
	target int
	script *script
}

type stateSpec struct {
	entry, exit *script
	rules       []ruleSpec
}

type program struct {
	states []stateSpec
	always stateSpec
	input  []int
}

func randomProgram(r *rand.Rand) *program {
	p := &program{states: make([]stateSpec, 1+r.IntN(4))}
	newScript := func(transitions int) *script {
		s := &script{operand: r.IntN(4)}
		for range r.IntN(3) {
			s.sends = append(s.sends, r.IntN(4))
		}
		if r.IntN(8) == 0 {
			s.receive, s.even = matchers[r.IntN(len(matchers))], r.IntN(3) == 0
		}
		if r.IntN(10) < transitions {
			s.transition = []string{"goto", "goto", "push", "push", "pop", "pop", "raise", "raise", "raise", "halt"}[r.IntN(10)]
		}
		return s
	}
	newRules := func(most int) (rules []ruleSpec) {
		for _, i := range r.Perm(len(matchers))[:r.IntN(most+1)] {
			kind := []RuleKind{On, On, On, Goto, Push, Defer, Defer, Ignore}[r.IntN(8)]
			rules = append(rules, ruleSpec{kind, matchers[i], r.IntN(len(p.states)), newScript(4)})
		}
		return rules
	}
	for i := range p.states {
		s := &p.states[i]
		s.rules = newRules(5)
		if r.IntN(2) == 0 {
			s.entry = newScript(2)
		}
		if r.IntN(2) == 0 {
			s.exit = newScript(0)
		}
	}
	p.always.rules = newRules(len(matchers))
	for range 30 {
		p.input = append(p.input, r.IntN(4))
	}
	return p
}

// A journal is what a program has done. It ends the run, by panicking, when it is long enough.
type journal struct {
	lines []string
	made  int
}

type finished struct{}

func (j *journal) add(format string, args ...any) {
	j.lines = append(j.lines, fmt.Sprintf(format, args...))
	if len(j.lines) > 300 {
		panic(finished{})
	}
}

func (j *journal) end(how string) {
	j.add("%s", how)
	panic(finished{})
}

func (j *journal) event(kind int) any {
	j.made++
	return makeEvent(kind, j.made)
}

func (j *journal) run(f func()) (lines []string) {
	defer func() {
		if p := recover(); p != nil && p != (finished{}) {
			panic(p)
		}
		lines = j.lines
	}()
	f()
	return
}

func (s *script) accepts(event any) bool { return !s.even || reflect.ValueOf(event).Int()%2 == 0 }

type reference struct {
	*program
	journal
	stack  []int
	inbox  []any
	raised any
}

func (m *reference) main() {
	for _, kind := range m.input {
		m.inbox = append(m.inbox, m.event(kind))
	}
	m.enter(0)
	for {
		if event := m.raised; event != nil {
			m.raised = nil
			m.inbox = slices.Insert(m.inbox, 0, event)
		}
		i := slices.IndexFunc(m.inbox, func(event any) bool {
			r, _ := m.lookup(event)
			return r == nil || r.kind != Defer
		})
		if i < 0 {
			m.end(fmt.Sprint("idle with ", m.inbox))
		}
		event := m.inbox[i]
		m.inbox = slices.Delete(m.inbox, i, i+1)
		m.handle(event)
	}
}

func (m *reference) lookup(event any) (*ruleSpec, int) {
	for level := len(m.stack) - 1; level >= -1; level-- {
		rules := m.always.rules
		if level >= 0 {
			rules = m.states[m.stack[level]].rules
		}
		for _, fits := range []func(reflect.Type) bool{
			func(t reflect.Type) bool { return t == reflect.TypeOf(event) },
			func(t reflect.Type) bool { return t != reflect.TypeFor[any]() && reflect.TypeOf(event).AssignableTo(t) },
			func(t reflect.Type) bool { return t == reflect.TypeFor[any]() },
		} {
			if i := slices.IndexFunc(rules, func(r ruleSpec) bool { return fits(r.event.Type()) }); i >= 0 {
				return &rules[i], level
			}
		}
	}
	return nil, 0
}

func (m *reference) handle(event any) {
	switch r, level := m.lookup(event); {
	case r == nil:
		m.end(string(violation.Unhandled))
	case r.kind == On:
		m.call(r.script, fmt.Sprint("on ", show(event), " at ", level >= 0))
	case r.kind == Ignore:
		m.add("drop %s", show(event))
	case r.kind == Goto:
		for len(m.stack) > max(level, 0) {
			m.leave()
		}
		m.enter(r.target)
	case r.kind == Push:
		for level >= 0 && len(m.stack) > level+1 {
			m.leave()
		}
		m.enter(r.target)
	}
}

func (m *reference) enter(state int) {
	m.stack = append(m.stack, state)
	m.call(m.states[state].entry, "entry")
}

func (m *reference) leave() {
	m.call(m.states[m.stack[len(m.stack)-1]].exit, "exit")
	m.stack = m.stack[:len(m.stack)-1]
}

func (m *reference) call(s *script, what string) {
	if s == nil {
		return
	}
	m.add("%s in %v", what, m.stack)
	for _, kind := range s.sends {
		m.inbox = append(m.inbox, m.event(kind))
	}
	if s.receive != nil {
		i := slices.IndexFunc(m.inbox, func(event any) bool { return s.receive.Matches(event) && s.accepts(event) })
		if i < 0 {
			m.end(fmt.Sprint("blocked with ", m.inbox))
		}
		m.add("received %s", show(m.inbox[i]))
		m.inbox = slices.Delete(m.inbox, i, i+1)
	}
	switch s.transition {
	case "goto":
		m.leave()
		m.enter(s.operand % len(m.states))
	case "push":
		m.enter(s.operand % len(m.states))
	case "pop":
		if len(m.stack) == 1 {
			m.end(string(violation.Misuse))
		}
		m.leave()
	case "raise":
		m.raised = m.event(s.operand)
	case "halt":
		m.end("halted")
	}
}

// A subject runs a program on the interpreter, as the host of its one machine.
type subject struct {
	Host
	*program
	journal
	actor Actor
}

func (m *subject) BeforeHalt()                          {}
func (m *subject) Launch()                              {}
func (m *subject) Begin(TurnKind, *Rule, Envelope) bool { return true }
func (m *subject) Entered() bool                        { return true }
func (m *subject) Received(Envelope)                    {}
func (m *subject) Stopped()                             { m.end("halted") }
func (m *subject) Fail(f *violation.Violation)          { m.end(string(f.Kind)) }
func (m *subject) Dropped(env Envelope, _ DropReason) {
	m.add("drop %s", show(env.Event))
}

func (m *subject) Wait(_ Matcher, blocked bool) {
	if blocked {
		m.end(fmt.Sprint("blocked with ", m.queued()))
	}
}

func (m *subject) queued() (events []any) {
	for env := range m.actor.Inbox.All() {
		events = append(events, env.Event)
	}
	return events
}

func (m *subject) handler(s *script, what func(event any) string) func(any, *Context, any) {
	return func(_ any, c *Context, event any) {
		a := c.Use()
		var stack []int
		for _, state := range a.Stack() {
			stack = append(stack, state.Index)
		}
		m.add("%s in %v", what(event), stack)
		for _, kind := range s.sends {
			a.Accept(Envelope{Event: m.event(kind)})
		}
		if s.receive != nil {
			m.add("received %s", show(a.Receive(s.receive, s.accepts)))
		}
		switch state := strconv.Itoa(s.operand % len(m.states)); s.transition {
		case "goto":
			a.Goto(state)
		case "push":
			a.Push(state)
		case "pop":
			a.Pop()
		case "raise":
			a.Raise(m.event(s.operand))
		case "halt":
			a.Halt()
		}
	}
}

func (m *subject) rules(s stateSpec, inState bool) (rules []*Rule) {
	for kind, hook := range map[RuleKind]*script{Entry: s.entry, Exit: s.exit} {
		if hook != nil {
			rules = append(rules, &Rule{Kind: kind, Call: m.handler(hook, func(any) string { return map[RuleKind]string{Entry: "entry", Exit: "exit"}[kind] })})
		}
	}
	for _, r := range s.rules {
		call := m.handler(r.script, func(event any) string { return fmt.Sprint("on ", show(event), " at ", inState) })
		rules = append(rules, &Rule{Kind: r.kind, Event: r.event, To: strconv.Itoa(r.target), Call: call})
	}
	return rules
}

func (m *subject) main() {
	a := &m.actor
	a.Host = m
	a.Type = compile(reflect.TypeOf(m), func(d *Def) {
		for i, s := range m.states {
			d.State(strconv.Itoa(i), "", m.rules(s, true))
		}
		d.Always(m.rules(m.always, false))
	})
	var top Actor
	new(Tree).Place(&top)
	top.Adopt(a)
	for _, kind := range m.input {
		a.Accept(Envelope{Event: m.event(kind)})
	}
	for a.Ready() {
		a.Turn()
	}
	m.end(fmt.Sprint("idle with ", m.queued()))
}

func TestInterpreterAgreesWithReference(t *testing.T) {
	const programs = 2000
	endings, lines := map[string]int{}, 0
	for seed := range uint64(programs) {
		p := randomProgram(rand.New(rand.NewPCG(seed, 0)))
		ref, sub := &reference{program: p}, &subject{program: p}
		want, got := ref.run(ref.main), sub.run(sub.main)
		for i := range want {
			if i == len(got) || got[i] != want[i] {
				t.Fatalf("seed %d: after %q\nthe reference does %q\nthe interpreter    %q", seed, want[:i], want[i], got[i:min(i+1, len(got))])
			}
		}
		endings[want[len(want)-1][:4]]++
		lines += len(want)
	}
	for _, ending := range []string{"idle", "bloc", "halt", "unha", "misu"} {
		if endings[ending] < programs/100 {
			t.Errorf("only %d programs end in %q…, so that ending is hardly tested", endings[ending], ending)
		}
	}
	if lines < 15*programs {
		t.Errorf("the programs do only %d things each on average", lines/programs)
	}
}
