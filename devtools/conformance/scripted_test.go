package conformance

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

// span is the length of every timer, time limit and deadline in a random program.
const span = 10 * time.Millisecond

// A world is what one run of a random program acts on.
type world struct {
	program *program
	jitter  *jitter // It is nil under the explorer.
	table   mock.Table[string, string]
	counter shared.Counter

	mu   sync.Mutex
	seen []string
}

func newWorld(p *program, j *jitter) *world {
	return &world{program: p, jitter: j, table: mock.Table[string, string]{MaxFaults: -1}}
}

func (w *world) start(c ctx) {
	monitor.Add(c, &recorder{w})
	c.Create(&scripted{world: w, role: "peer", entry: w.program.peer})
}

// outcome returns what the monitor saw, in order, and what the table holds.
func (w *world) outcome() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return fmt.Sprintf("%s; table %v", strings.Join(w.seen, ", "), w.table.Rows())
}

// A command is an event that has its receiver run a script.
type command struct {
	text string
	then script
}

type recorder struct{ world *world }

func (*recorder) Define(d *monitor.Def) { d.State("Watching", monitor.On((*recorder).see)) }

func (m *recorder) see(_ *monitor.Context, event any) {
	m.world.mu.Lock()
	defer m.world.mu.Unlock()
	m.world.seen = append(m.world.seen, describe(event))
}

func describe(event any) string {
	switch e := event.(type) {
	case string:
		return e
	case command:
		return e.text
	}
	return fmt.Sprintf("%T", event)
}

// findings are what a handler or task has learnt. They go out with its next
// announcement, message or result, so that a read needs no step to be seen.
type findings struct{ text string }

func (f *findings) add(o *op, value any) { f.text += fmt.Sprintf("[%s%d=%v]", o.kind, o.id, value) }

func (f *findings) tell(o *op) string {
	text := fmt.Sprint(o.kind, o.id, f.text)
	f.text = ""
	return text
}

// A scripted machine is one of a random program.
type scripted struct {
	world    *world
	role     string
	entry    script
	other    machine.ID
	timer    machine.Timer
	deadline time.Time
	reading  time.Time // It is zero until this step has read the clock.
}

func (*scripted) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*scripted).start), machine.On((*scripted).handle), machine.On((*scripted).terminate))
}

func (p *scripted) start(c ctx) {
	if p.role == "peer" {
		w, peer := p.world, c.Self()
		p.other = failover.Supervise(c, func() machine.Machine {
			return &scripted{world: w, role: "root", entry: w.program.service, other: peer}
		}, failover.CrashOnly(), failover.At("point:crash"), failover.Backoff(w.jitter.duration(), time.Second))
	}
	p.run(c, p.entry, findings{})
}

func (p *scripted) handle(c ctx, event any) {
	if p.world.program.terminates {
		// The explorer does not part taking an event from the first Announce, and Terminate can tell.
		failover.Point(c, "taken")
	}
	e, _ := event.(command)
	p.run(c, e.then, findings{"[got " + describe(event) + "]"})
}

func (p *scripted) terminate(c ctx, _ failover.Terminate) {
	p.world.jitter.pause()
	c.Announce(p.role + " ends")
}

func (p *scripted) run(c ctx, s script, found findings) {
	// The explorer does not part a Watch from its neighbours, so the watches go first, and a step follows them.
	for _, o := range s {
		switch o.kind {
		case opWatch:
			failover.Watch(c, p.other)
		case opWatchStops:
			failover.WatchStops(c, p.other)
		}
	}
	if slices.ContainsFunc(s, func(o *op) bool { return o.kind == opWatch || o.kind == opWatchStops }) {
		failover.Point(c, "watching")
	}
	p.reading = time.Time{}
	halt := false
	for _, o := range s {
		p.world.jitter.pause()
		p.do(c, o, &found)
		halt = halt || o.kind == opHalt
	}
	if found.text != "" {
		p.world.jitter.pause()
		c.Announce(p.role + found.text)
	}
	p.world.jitter.pause()
	if halt {
		c.Halt()
	}
}

func (p *scripted) do(c ctx, o *op, found *findings) {
	w, other := p.world, p.other
	switch o.kind {
	case opAnnounce:
		c.Announce(found.tell(o))
	case opSend:
		c.Send(other, command{found.tell(o), o.then})
	case opCreate:
		c.Create(&scripted{world: w, role: fmt.Sprint("child", o.id), entry: o.then, other: other})
	case opAfter:
		p.timer = c.After(span, command{fmt.Sprint("timer", o.id), o.then})
	case opStop:
		p.timer.Stop()
	case opGo:
		c.Go(w.work(o, other))
	case opGoWithin:
		p.timer = c.GoWithin(span, command{fmt.Sprint("timeout", o.id), o.then}, w.work(o, other))
	case opDeadline:
		p.deadline = p.now(c).Add(span)
	case opExpired:
		if p.deadline.IsZero() {
			p.deadline = p.now(c).Add(span)
		} else {
			found.add(o, p.now(c).After(p.deadline))
		}
	case opAdd:
		found.add(o, w.counter.Add(c, 1))
	case opTerminate:
		c.Send(other, failover.Terminate{})
	case opCrash:
		failover.Point(c, "crash")
		if w.jitter.panics() {
			panic("the program crashes here")
		}
	}
	if o.kind.isStep() {
		p.reading = time.Time{}
	}
}

// now reads the clock once in each step, since under the explorer time passes only between steps.
func (p *scripted) now(c ctx) time.Time {
	if p.reading.IsZero() {
		p.reading = c.Now()
	}
	return p.reading
}

// work returns the task that parent starts. A put that follows a get depends on the row being unchanged.
// The task announces from its own function, since the explorer does not part the announcements of one that it calls.
func (w *world) work(parent *op, other machine.ID) func(*machine.Task) any {
	const key = "row"
	return func(t *machine.Task) any {
		var found findings
		match := mock.AnyRow
		for _, o := range parent.work {
			w.jitter.pause()
			switch o.kind {
			case opAnnounce:
				t.Announce(found.tell(o))
			case opSend:
				t.Send(other, command{found.tell(o), o.then})
			case opYield:
				t.Yield()
			case opGet:
				row, _ := w.table.Get(t, key)
				match = row.ETag
				found.add(o, row.Value)
			case opPut:
				_, err := w.table.Put(t, key, fmt.Sprint(o.kind, o.id), match)
				if err != nil {
					found.add(o, err)
				}
			}
		}
		w.jitter.pause()
		if parent.kind == opGo && found.text == "" && len(parent.then) == 0 {
			return nil
		}
		return command{found.tell(parent), parent.then}
	}
}
