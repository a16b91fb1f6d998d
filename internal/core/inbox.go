package core

import (
	"context"
	"iter"
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/typename"
	"github.com/pswb/pswb/internal/violation"
)

// An Envelope is an event on its way.
type Envelope struct {
	Event any
	Tag   *Tag // nil for a plain send
}

// A Tag is whatever else there is to know about an event.
type Tag struct {
	MustHandle bool
	AtMost     int    // unless zero, the most events of this type that the inbox may hold
	Timer      *Timer // that fired it
	Own        bool   // the runtime made it: a tick, a task's result or a restart notice
	FromTask   bool   // a task sent it; this is noted only under an inbox limit
	// In production, ReplyTo is the address of the Ask that this is the request of, and Cause what led to it.
	ReplyTo *Actor
	Cause   *Cause

	// Where it came from, as far as the host has recorded that.
	Origin interface{ Site() callers.Site }
	Step   int
	Hash   uint64
}

// A Cause carries the values of a context from an event to all that comes of it.
type Cause struct {
	Values context.Context
	// Origin is the context of the Ask that began it all, or nil. Hops counts the
	// observed handlers and tasks since then.
	Origin context.Context
	Hops   int
	Plain  Tag // is shared by the events that need no other
}

// NewCause returns a cause with the values of ctx, which is its origin.
func NewCause(ctx context.Context) *Cause {
	c := &Cause{Values: ctx, Origin: ctx}
	c.Plain.Cause = c
	return c
}

// blameSender returns a failure at the place where the event was sent, if that is known.
func (env Envelope) blameSender(kind violation.Kind, format string, args ...any) *violation.Violation {
	f := violation.At(nil, kind, format, args...)
	if env.Tag != nil && env.Tag.Origin != nil {
		f.PointAt(env.Tag.Origin.Site(), env.Tag.Step)
	}
	return f
}

// Unhandled returns the failure for an event that to will never handle, or nil
// if the event was not sent with MustHandle.
func (env Envelope) Unhandled(to *Actor, why DropReason) *violation.Violation {
	if env.Tag == nil || !env.Tag.MustHandle {
		return nil
	}
	event := reflect.TypeOf(env.Event)
	f := env.blameSender(violation.Assertion, "%s was sent to %v with MustHandle, but is never handled: %s", to.NameOf(event), to, why)
	f.Key = string(violation.Assertion) + " MustHandle " + typename.ID(event)
	return f
}

// void reports whether env is the event of a timer that has been stopped since.
func (env Envelope) void() bool {
	return env.Tag != nil && env.Tag.Timer != nil && env.Tag.Timer.IsStopped()
}

// A queue is a FIFO that reuses its array.
type queue[T any] struct {
	items []T
	head  int
}

func (q *queue[T]) all() []T { return q.items[q.head:] }

func (q *queue[T]) empty() bool { return q.head == len(q.items) }

func (q *queue[T]) push(item T) {
	if len(q.items) == cap(q.items) && q.head > len(q.items)/2 {
		n := copy(q.items, q.all())
		clear(q.items[n:])
		q.items, q.head = q.items[:n], 0
	}
	q.items = append(q.items, item)
}

// remove takes out the item at index i of all, at a cost in proportion to i.
func (q *queue[T]) remove(i int) {
	if i > 0 {
		copy(q.items[q.head+1:], q.items[q.head:q.head+i])
	}
	var zero T
	q.items[q.head] = zero
	q.head++
	switch left := q.all(); {
	case cap(q.items) > largestKept && len(left) < cap(q.items)/shrinkBelow:
		q.items, q.head = append([]T(nil), left...), 0
	case len(left) == 0:
		q.items, q.head = q.items[:0], 0
	}
}

// A queue gives back an array for more than largestKept items once it uses less than this part of it.
const largestKept, shrinkBelow = 512, 8

// An Inbox is one FIFO of events. An event that Defer or Receive passes over moves
// from the fresh queue to a lane for its type, so that a later look skips all of
// that type at once. Every event in a lane is older than every fresh one.
type Inbox struct {
	fresh queue[Envelope]
	aside *lanes
}

type lanes struct {
	list        []*lane
	first, last int // the lowest and highest places given out
	// fresh counts the fresh events by type. It is nil until an event comes with AtMost.
	fresh map[TypeID]int
}

type lane struct {
	typ reflect.Type
	queue[placed]
}

type placed struct {
	Envelope
	place int
}

func (in *Inbox) lanes() []*lane {
	if in.aside == nil {
		return nil
	}
	return in.aside.list
}

func (in *Inbox) laneFor(event any) *lane {
	t := reflect.TypeOf(event)
	for _, l := range in.lanes() {
		if l.typ == t {
			return l
		}
	}
	if in.aside == nil {
		in.aside = &lanes{}
	}
	l := &lane{typ: t}
	in.aside.list = append(in.aside.list, l)
	return l
}

// dropFresh removes the first fresh event. It is remove(0), spelt out for the common path.
func (in *Inbox) dropFresh() {
	q := &in.fresh
	if in.aside != nil && in.aside.fresh != nil {
		in.aside.fresh[TypeIDOf(q.items[q.head].Event)]--
	}
	q.items[q.head] = Envelope{}
	q.head++
	if q.head == len(q.items) {
		q.items, q.head = q.items[:0], 0
		if cap(q.items) > largestKept {
			q.items = nil
		}
	}
}

// setAside moves the first fresh event to its lane.
func (in *Inbox) setAside() {
	env := in.fresh.all()[0]
	in.dropFresh()
	l := in.laneFor(env.Event)
	in.aside.last++
	l.push(placed{env, in.aside.last})
}

// putFirst puts env in front of all other events.
func (in *Inbox) putFirst(env Envelope) {
	l := in.laneFor(env.Event)
	in.aside.first--
	l.items = slices.Insert(l.items, l.head, placed{env, in.aside.first})
}

// front returns the lane's first event that is not void.
func (l *lane) front() (placed, bool) {
	for !l.empty() {
		if p := l.all()[0]; !p.void() {
			return p, true
		}
		l.remove(0)
	}
	return placed{}, false
}

// front returns the first fresh event that is not void.
func (in *Inbox) front() (Envelope, bool) {
	for !in.fresh.empty() {
		if env := in.fresh.items[in.fresh.head]; !env.void() {
			return env, true
		}
		in.dropFresh()
	}
	return Envelope{}, false
}

// Holds reports whether an event that m matches is queued.
func (in *Inbox) Holds(m Matcher) bool {
	for _, l := range in.lanes() {
		if p, ok := l.front(); ok && m.Matches(p.Event) {
			return true
		}
	}
	return slices.ContainsFunc(in.fresh.all(), func(env Envelope) bool { return !env.void() && m.Matches(env.Event) })
}

// take removes the earliest event that m matches and accept, if not nil, accepts.
func (in *Inbox) take(m Matcher, accept func(any) bool) (Envelope, bool) {
	var best *lane
	var found placed
	var at int
	for _, l := range in.lanes() {
		if p, ok := l.front(); !ok || !m.Matches(p.Event) {
			continue
		}
		i := slices.IndexFunc(l.all(), func(p placed) bool { return !p.void() && (accept == nil || accept(p.Event)) })
		if i >= 0 && (best == nil || l.all()[i].place < found.place) {
			best, found, at = l, l.all()[i], i
		}
	}
	if best != nil {
		best.remove(at)
		return found.Envelope, true
	}
	for {
		env, ok := in.front()
		if !ok {
			return env, false
		}
		if m.Matches(env.Event) && (accept == nil || accept(env.Event)) {
			in.dropFresh()
			return env, true
		}
		in.setAside()
	}
}

// Len returns the number of queued events, those of stopped timers included.
func (in *Inbox) Len() int {
	n := len(in.fresh.all())
	for _, l := range in.lanes() {
		n += len(l.all())
	}
	return n
}

// All yields the queued events in order.
func (in *Inbox) All() iter.Seq[Envelope] {
	return func(yield func(Envelope) bool) {
		rest := make([][]placed, 0, 8)
		for _, l := range in.lanes() {
			rest = append(rest, l.all())
		}
		for {
			next := -1
			for i, r := range rest {
				if len(r) > 0 && (next < 0 || r[0].place < rest[next][0].place) {
					next = i
				}
			}
			if next < 0 {
				break
			}
			if p := rest[next][0]; !p.void() && !yield(p.Envelope) {
				return
			}
			rest[next] = rest[next][1:]
		}
		for _, env := range in.fresh.all() {
			if !env.void() && !yield(env) {
				return
			}
		}
	}
}

// Swap makes events the fresh events, and returns the emptied array of those
// before. A host uses it to hand over many events at once, and to reuse arrays.
func (in *Inbox) Swap(events []Envelope) []Envelope {
	if in.aside != nil {
		in.aside.fresh = nil
	}
	old := in.fresh.items
	clear(in.fresh.all())
	in.fresh = queue[Envelope]{items: events}
	return old[:0]
}

// HasFresh reports whether any queued event has not been passed over yet.
func (in *Inbox) HasFresh() bool { return !in.fresh.empty() }

// countLike returns how many queued events have the type of event, those of stopped timers included.
func (in *Inbox) countLike(event any) int {
	aside := len(in.laneFor(event).all())
	if in.aside.fresh == nil {
		in.aside.fresh = map[TypeID]int{}
		for _, env := range in.fresh.all() {
			in.aside.fresh[TypeIDOf(env.Event)]++
		}
	}
	return aside + in.aside.fresh[TypeIDOf(event)]
}

// Accept appends env to the inbox. It returns a failure if that breaks the
// event's AtMost.
func (a *Actor) Accept(env Envelope) *violation.Violation {
	if q := &a.Inbox.fresh; len(q.items) < cap(q.items) {
		q.items = append(q.items, env)
	} else {
		q.push(env)
	}
	if aside := a.Inbox.aside; aside != nil && aside.fresh != nil {
		aside.fresh[TypeIDOf(env.Event)]++
	}
	if env.Tag == nil || env.Tag.AtMost == 0 || a.Inbox.countLike(env.Event) <= env.Tag.AtMost {
		return nil
	}
	t, n := reflect.TypeOf(env.Event), 0
	for queued := range a.Inbox.All() {
		if reflect.TypeOf(queued.Event) == t {
			n++
		}
	}
	if n <= env.Tag.AtMost {
		return nil
	}
	return env.Excess(a, n, a.Inbox.Types()...)
}

// Excess returns the violation for an inbox that holds n events of env's type, which is
// more than env allows. The message tells that type apart from the others.
func (env Envelope) Excess(a *Actor, n int, others ...reflect.Type) *violation.Violation {
	t := reflect.TypeOf(env.Event)
	f := env.blameSender(violation.Assertion, "the inbox of %v holds %d events of type %s, but the send allows at most %d",
		a, n, a.NameOf(t, others...), env.Tag.AtMost)
	f.Key = string(violation.Assertion) + " AtMost " + a.Type.ID + "." + typename.ID(t)
	return f
}
