// Package dpor walks the executions of a test, and leaves out those that differ from an earlier one
// only in the order of steps that do not conflict. It knows steps by their footprints alone.
//
// The algorithm is source-set DPOR with sleep sets, from Abdulla, Aronis, Jonsson and Sagonas,
// "Optimal Dynamic Partial Order Reduction" (POPL 2014). It adds two things to that. A step
// may make choices, each combination of which is tried. And a step may make another
// impossible, as stopping a timer does; that other step is then tried in its place.
// It is also stricter about how a race is reversed: see reverse.
package dpor

import (
	"slices"

	"github.com/pswb/pswb/explorer/trace"
)

// A Process takes steps one after another: a thread, a timer, or the failovers of a
// service. It is known by the decision that lets it take the next.
type Process = trace.Decision

// A Walk goes depth first through the executions. For each it is told Begin, then Next and
// Took for every step, and then End. The zero Walk is at the start.
type Walk struct {
	// path holds the steps of the running execution, and then those of the last that it has yet to repeat.
	path  []*node
	depth int // how many of them the running execution has begun
	// settled is how many steps at the start of the path are the same as in the last execution.
	settled int
	chosen  int  // how many choices the running step has made
	size    int  // how many options the steps so far have had in all
	open    bool // a step is running

	idle      bool // the rest of the running execution shows nothing new
	restarted bool // the running execution does not count
	mode      Mode
	exhausted bool
	stuck     Obstacle
}

// A Mode says what a walk allows for. Each part costs executions, and so is off until one has shown a need for it.
type Mode struct {
	// Timed says that the test reads the clock, so the order in which timers change it matters.
	Timed bool
	// Watchful says that a handler may watch a service after a pause, so it matters whether that pause is taken.
	Watchful bool
}

// An Obstacle says in a clause why a Walk cannot be finished.
type Obstacle string

const (
	tooLarge   Obstacle = "an execution is too long"
	unrepeated Obstacle = "the same decisions did not lead to the same execution"
)

// These bound the work and the memory for one execution, which grow with the square of its length.
const (
	mostSteps   = 20_000
	mostOptions = 2_000_000
)

// A node is a state on the path, with the step that is taken from it.
type node struct {
	options []option
	taken   int      // the index in options
	choices []choice // of that step

	footprint Footprint
	order
}

// An option is a process that can take a step from a node.
type option struct {
	process Process
	// enabler is the index of the step since which it has been able to, or -1.
	enabler int
	wanted  bool // it has to be tried from this node
	// touched is what its step has touched, with any choices, wherever it has been tried.
	touched *Footprint
	// asleep says that all executions which go on with its step have been seen, or their equivalents.
	asleep bool
}

// triedEarlier reports whether the option sleeps because it has been tried from an earlier node, and not from its own.
func (o *option) triedEarlier() bool { return o.asleep && !o.wanted }

// A choice is an answer in [0, n).
type choice struct{ answer, n int }

func (n *node) process() Process { return n.options[n.taken].process }

// option returns nil if p cannot take a step from n.
func (n *node) option(p Process) *option {
	i := slices.IndexFunc(n.options, func(o option) bool { return o.process == p })
	if i < 0 {
		return nil
	}
	return &n.options[i]
}

// wantAll has every option tried that is not asleep.
func (n *node) wantAll() {
	for i := range n.options {
		n.options[i].wanted = true
	}
}

// Begin starts an execution. After the last one, the walk starts again.
func (w *Walk) Begin() {
	w.depth, w.size = 0, 0
	w.idle, w.restarted, w.exhausted = w.stuck != "", false, false
}

// Next returns the index of the process that takes the next step. Those that may never
// take theirs must come last. Once the execution can show nothing new, the answer is always 0.
func (w *Walk) Next(enabled []Process) int {
	w.size += len(enabled)
	if w.depth == mostSteps || w.size > mostOptions {
		w.GiveUp(tooLarge)
	}
	if w.idle {
		return 0
	}
	if w.depth == len(w.path) {
		w.extend(enabled)
	} else if !slices.EqualFunc(w.path[w.depth].options, enabled, func(o option, p Process) bool { return o.process == p }) {
		w.GiveUp(unrepeated)
	}
	if w.idle {
		return 0
	}
	w.depth++
	w.chosen, w.open = 0, true
	return w.path[w.depth-1].taken
}

// extend adds a node to the path, unless all its options are asleep.
func (w *Walk) extend(enabled []Process) {
	n := &node{options: make([]option, len(enabled))}
	for i, p := range enabled {
		n.options[i] = option{process: p, enabler: w.depth - 1}
	}
	if w.depth > 0 {
		n.follow(w.path[w.depth-1])
	}
	n.taken = slices.IndexFunc(n.options, func(o option) bool { return !o.asleep })
	if n.taken < 0 {
		w.idle = true
		return
	}
	n.options[n.taken].wanted = true
	w.path = append(w.path, n)
}

// follow carries the options of the node before n over the step between the two.
func (n *node) follow(before *node) {
	for i := range before.options {
		old := &before.options[i]
		switch o := n.option(old.process); {
		case i == before.taken:
		case o == nil && old.triedEarlier():
			before.wantAll() // It is disabled, so no race will show which steps could have woken it first.
		case o == nil:
			old.wanted = true // It is disabled, so no race will bring it here.
		case old.asleep && !old.touched.mayConflict(&before.footprint):
			o.enabler, o.asleep, o.touched = old.enabler, true, old.touched
		default:
			o.enabler = old.enabler
		}
	}
}

// Choose answers a question of the running step with a number in [0, n).
func (w *Walk) Choose(n int) int {
	if !w.open || n == 1 {
		return 0
	}
	step := w.path[w.depth-1]
	if w.chosen == len(step.choices) {
		step.choices = append(step.choices, choice{n: n})
	}
	c := step.choices[w.chosen]
	w.chosen++
	if c.n != n {
		w.GiveUp(unrepeated)
		return 0
	}
	return c.answer
}

// Took ends the running step. The walk keeps the footprint.
func (w *Walk) Took(f Footprint) {
	if !w.open {
		return
	}
	w.open = false
	step := w.path[w.depth-1]
	if w.chosen < len(step.choices) {
		w.GiveUp(unrepeated)
		return
	}
	if w.depth <= w.settled {
		return
	}
	step.footprint = f
	o := &step.options[step.taken]
	if o.touched == nil {
		o.touched = &Footprint{}
	}
	o.touched.include(&f)
	reverseRaces(w.path[:w.depth])
}

// End ends the execution, which no process can carry on. A step that is still
// running has ended it, and so conflicts with every other.
func (w *Walk) End() {
	w.Took(Footprint{Everything: true})
	if w.depth < len(w.path) {
		w.GiveUp(unrepeated)
	}
	if w.stuck != "" || w.restarted {
		return
	}
	if !w.idle && w.depth > 0 {
		new(node).follow(w.path[w.depth-1])
	}
	for len(w.path) > 0 && !w.path[len(w.path)-1].advance() {
		w.path = w.path[:len(w.path)-1]
	}
	w.settled, w.exhausted = len(w.path)-1, len(w.path) == 0
}

// advance moves on to the next step that has to be tried from n, and reports whether there is one.
func (n *node) advance() bool {
	for i, c := range slices.Backward(n.choices) {
		if c.answer < c.n-1 {
			n.choices = n.choices[:i+1]
			n.choices[i].answer++
			return true
		}
	}
	n.options[n.taken].asleep = true
	n.choices = nil
	n.taken = slices.IndexFunc(n.options, func(o option) bool { return o.wanted && !o.asleep })
	return n.taken >= 0
}

// Exhausted reports whether the execution that has just ended was the last.
func (w *Walk) Exhausted() bool { return w.exhausted }

// Mode returns what the walk allows for.
func (w *Walk) Mode() Mode { return w.mode }

// Require says what the running execution has shown a need for. If any of that is new, the walk starts again.
func (w *Walk) Require(m Mode) {
	m.Timed, m.Watchful = m.Timed || w.mode.Timed, m.Watchful || w.mode.Watchful
	if m != w.mode {
		*w = Walk{idle: true, restarted: true, mode: m, stuck: w.stuck}
	}
}

// GiveUp ends the walk for good, unfinished.
func (w *Walk) GiveUp(why Obstacle) {
	if w.stuck == "" {
		*w = Walk{idle: true, stuck: why}
	}
}

// Stuck returns why the walk has been given up, or "".
func (w *Walk) Stuck() Obstacle { return w.stuck }
