package decide

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// An opKind is something that a handler or a task of a random program can do.
type opKind string

const (
	opSend      opKind = "send"
	opSendOther opKind = "sendOther" // It sends the type of event that can be deferred.
	opAtMost    opKind = "atMost"
	opMust      opKind = "must"
	opNetwork   opKind = "network"
	opCall      opKind = "call"
	opReceive   opKind = "receive"
	opPick      opKind = "pick" // It receives only the events of every second op.
	opDefer     opKind = "defer"
	opAnnounce  opKind = "announce"
	opMonitor   opKind = "monitor"
	opCreate    opKind = "create"
	opSupervise opKind = "supervise"
	opHalt      opKind = "halt"
	opTerminate opKind = "terminate"
	opAfter     opKind = "after"
	opEvery     opKind = "every" // Its ticker is stopped at the second tick.
	opStop      opKind = "stop"
	opNow       opKind = "now"
	opGo        opKind = "go"
	opGoWithin  opKind = "goWithin"
	opAwait     opKind = "await"
	opYield     opKind = "yield"
	opOwnMock   opKind = "ownMock" // It changes memory that only tasks use.
	opPut       opKind = "put"
	opReliably  opKind = "reliably"
	opRows      opKind = "rows"
	opAdd       opKind = "add"
	opIf        opKind = "if"     // It skips the next op if a shared counter is zero.
	opChoose    opKind = "choose" // It may skip the next op.
	opPoint     opKind = "point"
	opWatch     opKind = "watch"
	opFail      opKind = "fail"
	opDone      opKind = "done"
)

// An op is one statement of a random program.
type op struct {
	kind opKind
	id   int
	// target picks the machine, monitor or object.
	target int
	// work is what its task does, and then is what its event or its new machine does.
	work, then script
}

type script []*op

func (s script) String() string {
	var words []string
	for _, o := range s {
		word := fmt.Sprintf("%s%d>%d", o.kind, o.id, o.target)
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

// nodes is how many machines the body starts. The last may be a service.
const nodes = 3

// A program's scripts form a tree, so every execution comes to an end.
type program struct {
	body    script
	entry   script // of the last node
	policy  int    // the index in policies of the service's options, or -1 for no service
	network int    // the index in networks
	ordered bool
	ops     int
}

func (p *program) String() string {
	return fmt.Sprintf("body{%v} entry{%v} policy %d network %d ordered %v", p.body, p.entry, p.policy, p.network, p.ordered)
}

var (
	onlyInTasks = []opKind{opYield, opOwnMock}
	alsoInTasks = []opKind{opSend, opSendOther, opAnnounce, opPut, opReliably, opRows, opChoose, opStop, opTerminate}
)

// places returns the scripts in and below s that can hold the given kind of op.
func (s *script) places(kind opKind, inTask bool) []*script {
	var places []*script
	if slices.Contains(alsoInTasks, kind) || inTask == slices.Contains(onlyInTasks, kind) {
		places = append(places, s)
	}
	for _, o := range *s {
		switch o.kind {
		case opGo, opGoWithin:
			places = slices.Concat(places, o.work.places(kind, true), o.then.places(kind, false))
		case opAwait:
			places = append(places, o.work.places(kind, true)...)
		case opSend, opSendOther, opAtMost, opMust, opNetwork, opCall, opCreate, opSupervise, opAfter:
			places = append(places, o.then.places(kind, false)...)
		}
	}
	return places
}

// add puts an op in a random place, if there is one for it.
func (p *program) add(r *rand.Rand, kind opKind) {
	places := append(p.body.places(kind, false), p.entry.places(kind, false)...)
	if len(places) == 0 {
		return
	}
	s := places[r.IntN(len(places))]
	p.ops++
	*s = slices.Insert(*s, r.IntN(len(*s)+1), &op{kind: kind, id: p.ops, target: r.IntN(nodes)})
}

// A theme is the ops that a program grows by. With all kinds at once, few would meet each other.
type theme struct {
	name     string
	services bool
	kinds    []opKind
}

var themes = []theme{
	{"inboxes", false, []opKind{opSend, opSend, opSendOther, opReceive, opPick, opDefer, opAtMost, opMust, opHalt}},
	{"monitors", false, []opKind{opSend, opSendOther, opAnnounce, opAnnounce, opMonitor, opChoose}},
	{"objects", false, []opKind{opSend, opAdd, opAdd, opIf, opChoose, opPut, opReliably, opRows, opCreate}},
	{"timers", false, []opKind{opAfter, opAfter, opEvery, opStop, opSend, opReceive, opHalt, opCall}},
	{"clock", false, []opKind{opAfter, opNow, opNow, opSend, opAnnounce, opStop}},
	{"tasks", false, []opKind{opGo, opGoWithin, opAwait, opYield, opOwnMock, opOwnMock, opPut, opSend, opStop, opHalt, opAnnounce}},
	{"trees", false, []opKind{opCreate, opCreate, opHalt, opTerminate, opSend, opPick, opCall}},
	{"network", false, []opKind{opNetwork, opNetwork, opSend}},
	{"endings", false, []opKind{opSend, opAdd, opIf, opChoose, opFail, opDone, opAfter}},
	{"failovers", true, []opKind{opSend, opSend, opPoint, opPoint, opWatch, opAdd, opCreate, opHalt, opTerminate}},
	{"crashed tasks", true, []opKind{opGo, opPut, opYield, opPoint, opAfter, opSend, opAnnounce, opReceive}},
	{"watchers", true, []opKind{opSend, opWatch, opWatch, opAnnounce, opPut, opPoint, opMonitor}},
	{"nested services", false, []opKind{opSupervise, opPoint, opPoint, opSend, opHalt, opTerminate, opAdd}},
	{"any", false, nil},
	{"any with failovers", true, nil},
}

// withKinds gives a theme that has no kinds a few from the other themes.
func (t theme) withKinds(r *rand.Rand) theme {
	const few = 5
	if t.kinds != nil {
		return t
	}
	for len(t.kinds) < few {
		if kinds := themes[r.IntN(len(themes))].kinds; len(kinds) > 0 {
			t.kinds = append(t.kinds, kinds[r.IntN(len(kinds))])
		}
	}
	return t
}

// newProgram returns a program that sets two nodes going.
func (t theme) newProgram(r *rand.Rand) *program {
	const orderedOneIn = 4
	p := &program{policy: -1, network: r.IntN(len(networks)), ordered: r.IntN(orderedOneIn) == 0}
	p.body = script{{kind: opSend, id: 1, target: 0}, {kind: opSend, id: 2, target: 1 + r.IntN(nodes-1)}}
	p.ops = len(p.body)
	if t.services {
		p.policy = r.IntN(len(policies))
	}
	return p
}
