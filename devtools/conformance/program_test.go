package conformance

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// An opKind is something that a handler or a task can do.
type opKind string

const (
	opAnnounce   opKind = "announce"
	opSend       opKind = "send" // The peer sends to the service, and the service to the peer.
	opCreate     opKind = "create"
	opAfter      opKind = "after"
	opStop       opKind = "stop" // It stops the machine's latest timer or time limit.
	opGo         opKind = "go"
	opGoWithin   opKind = "goWithin"
	opYield      opKind = "yield"
	opDeadline   opKind = "deadline" // It sets the machine's deadline from the clock.
	opExpired    opKind = "expired"  // It compares the clock with that deadline.
	opGet        opKind = "get"
	opPut        opKind = "put"
	opAdd        opKind = "add" // It adds to a shared counter.
	opHalt       opKind = "halt"
	opTerminate  opKind = "terminate"
	opCrash      opKind = "crash"
	opWatch      opKind = "watch"
	opWatchStops opKind = "watchStops"
)

func (k opKind) isStep() bool {
	return slices.Contains([]opKind{opSend, opCreate, opAdd, opTerminate, opCrash}, k)
}

// An op is one statement of a random program.
type op struct {
	kind opKind
	id   int
	// work is what the task of an opGo or opGoWithin does.
	work script
	// then is the handler of the event that the op causes, or the entry of the machine that it creates.
	then script
}

type script []*op

// A program has a peer, which starts a supervised service and then runs beside it.
// Its scripts form a tree, so every run comes to an end.
type program struct {
	peer, service script
	ops           int
	terminates    bool // It has, or has had, an opTerminate.
}

func (s script) String() string {
	var words []string
	for _, o := range s {
		word := fmt.Sprint(o.kind, o.id)
		if len(o.work) > 0 {
			word += "(" + o.work.String() + ")"
		}
		if len(o.then) > 0 {
			word += "{" + o.then.String() + "}"
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func (p *program) String() string { return fmt.Sprintf("peer{%v} service{%v}", p.peer, p.service) }

// A place is a script, with what decides which ops it may hold.
type place struct {
	script          *script
	inService, task bool
}

func (at place) allows(kind opKind) bool {
	switch kind {
	case opAnnounce, opSend:
		return true
	case opYield, opGet, opPut:
		return at.task
	case opCrash, opHalt:
		return !at.task && at.inService
	case opTerminate, opWatch, opWatchStops:
		return !at.task && !at.inService
	}
	return !at.task
}

// andBelow returns the place, and all that its ops lead to.
func (at place) andBelow() []place {
	places := []place{at}
	for _, o := range *at.script {
		switch o.kind {
		case opSend:
			places = append(places, place{script: &o.then, inService: !at.inService}.andBelow()...)
		case opGo, opGoWithin:
			places = append(places, place{script: &o.work, inService: at.inService, task: true}.andBelow()...)
			fallthrough
		case opCreate, opAfter:
			places = append(places, place{script: &o.then, inService: at.inService}.andBelow()...)
		}
	}
	return places
}

// add puts an op of the given kind in a random place, if there is one for it.
// It returns a function that takes the op out again.
func (p *program) add(r *rand.Rand, kind opKind) (undo func()) {
	places := slices.Concat(place{script: &p.peer}.andBelow(), place{script: &p.service, inService: true}.andBelow())
	places = slices.DeleteFunc(places, func(at place) bool { return !at.allows(kind) })
	if len(places) == 0 {
		return func() {}
	}
	s := places[r.IntN(len(places))].script
	before := *s
	p.ops++
	p.terminates = p.terminates || kind == opTerminate
	*s = slices.Insert(slices.Clone(before), r.IntN(len(before)+1), &op{kind: kind, id: p.ops})
	return func() { *s = before }
}

// A theme is the ops that a program begins with, and those that it grows by. The dfs can exhaust
// only about ten ops, and so few would seldom meet each other if they were drawn from all kinds.
type theme struct {
	name        string
	first, more []opKind
}

var themes = []theme{
	{"messages", []opKind{opSend}, []opKind{opSend, opAnnounce, opAnnounce, opAdd, opCreate}},
	{"tasks", []opKind{opGo, opSend}, []opKind{opAnnounce, opSend, opYield, opPut, opAdd}},
	{"table", []opKind{opGo, opGo, opGet, opPut}, []opKind{opGet, opPut, opPut, opAnnounce}},
	{"timers", []opKind{opAfter}, []opKind{opAfter, opStop, opSend, opAnnounce}},
	{"limits", []opKind{opGoWithin, opPut}, []opKind{opPut, opStop, opYield, opSend, opAnnounce}},
	{"clock", []opKind{opDeadline, opExpired}, []opKind{opDeadline, opExpired, opExpired, opAfter, opSend, opAnnounce}},
	{"crashes", []opKind{opCrash, opGo, opPut}, []opKind{opPut, opYield, opSend, opAnnounce}},
	{"watchers", []opKind{opCrash, opWatch, opWatchStops}, []opKind{opSend, opAnnounce, opAfter, opCreate, opAdd}},
	{"endings", []opKind{opTerminate, opGo, opPut}, []opKind{opHalt, opCreate, opSend, opAnnounce, opWatchStops}},
	{"anything", nil, []opKind{
		opAnnounce, opSend, opCreate, opAfter, opStop, opGo, opGoWithin, opYield, opDeadline, opExpired,
		opGet, opPut, opAdd, opHalt, opTerminate, opCrash, opWatch, opWatchStops,
	}},
}
