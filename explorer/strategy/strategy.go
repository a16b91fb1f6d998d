// Package strategy decides which machine runs next.
//
// The built-in strategies have a file each, and a line in builtIn. To add one of
// your own, implement [Strategy]
// and [Register] it in an init function of the test package; it can then be
// named in options, in flags and in the workbench.
package strategy

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A Strategy makes the scheduling decisions and the data choices of a batch of
// iterations. It may learn from one iteration to the next, and each batch gets
// a new one. The explorer injects faults, failovers and timeouts by itself,
// unless the strategy is [Exhaustive].
//
// For a seed to give the same results again, a strategy takes its randomness
// from [Iteration.Rand] alone.
type Strategy interface {
	// Start begins an iteration.
	Start(Iteration)
	// Next returns the index in step.Ready of the task that runs, or [Wait].
	// It must not keep or change the step.
	Next(step *Step) int
	// Choose answers Bool or Intn with a number in [0, n).
	Choose(n int) int
}

// Wait, as the result of Next, runs no task and lets time pass: the earliest
// timer fires. It is allowed if [Step.Timers] is not zero.
const Wait = -1

// An Exhaustive strategy enumerates executions. It is asked through Choose
// about timers, faults, failovers, lost tasks and passing time as well, where 0 always means "not now".
type Exhaustive interface {
	Strategy
	// Exhausted reports whether the iteration that has just ended was the last there is.
	Exhausted() bool
}

// A Learner is a strategy that is told how each iteration ended.
type Learner interface {
	Strategy
	// End is called once after each Start.
	End(Outcome)
}

// An Outcome says how an iteration ended.
type Outcome struct {
	Steps    int
	Violated bool // it found a violation
	Bounded  bool // it was cut by the step bound
}

// A Tracker is a strategy that is told what each step touched. Two steps that touch
// nothing in common have the same effect in either order.
type Tracker interface {
	Strategy
	// Stepped is called after each step up to the step bound, before the next is
	// chosen. A failover at a named point counts with the step that reached the
	// point. Stepped must not keep the slice.
	Stepped(touched []Resource)
}

// A Resource is something that steps can race on.
type Resource struct {
	Kind ResourceKind
	// ID is the [Task.ID] of an inbox's machine. Monitors count from 0 in the order
	// in which they were added, and shared objects in the order of their first use.
	ID int
}

// A ResourceKind says what a Resource is.
type ResourceKind uint8

// The kinds of resource.
const (
	Inbox   ResourceKind = iota // a machine and its inbox
	Monitor                     // a monitor that had a rule for what was sent or announced
	Shared                      // an object of package shared
	Outside                     // the clock, and whatever a function given to Go can reach; there is only one
)

// An Iteration is what a strategy knows at the start of one.
type Iteration struct {
	Rand *rand.Rand
	// Branches estimates, from earlier iterations, how many steps will have more
	// than one task ready. It is at least 1.
	Branches int
}

// A Step is one scheduling decision.
type Step struct {
	// Ready holds the tasks that can run, at least one, in a repeatable order.
	Ready []Task
	// Last is the index in Ready of the task that ran last, or -1 if that one cannot go on.
	Last int
	// Timers is how many timers are armed.
	Timers int
	// State returns a hash of the machines' states, of the types of their queued
	// events, and of the monitors' states. It leaves out fields and payloads.
	State func() uint64
}

// A Task is whatever can take a step: a machine, as well as a function given to Go.
type Task struct {
	// ID numbers the tasks of an iteration from 0, in order of creation.
	ID int
	// Target is the ID of the machine whose inbox the step touches: the receiver
	// of a send, and otherwise the task's own machine. It is -1 for an operation
	// on a shared object.
	Target int
}

// A maker makes a strategy from the number after the colon in its name, or from 0.
type maker struct {
	name   string
	number string // the letter that stands for the number in help, or "" if it takes none
	make   func(n int) Strategy
}

var builtIn = []maker{
	{"random", "", func(int) Strategy { return &random{} }},
	{"lag", "N", inWindow(newLag)},
	{"prob", "N", newProb},
	{"pct", "D", inWindow(newPCT)},
	{"delay", "D", inWindow(newDelay)},
	{"pos", "", inWindow(func(int) Strategy { return &pos{} })},
	{"rotate", "N", inWindow(newRotate)},
	{"rare", "", func(int) Strategy { return &rare{} }},
	{"ql", "", func(int) Strategy { return &ql{} }},
	{"dfs", "", func(int) Strategy { return &dfs{} }},
	{"dpor", "", func(int) Strategy { return &reducing{} }},
}

func (m maker) usage() string { return strings.TrimSuffix(m.name+":"+m.number, ":") }

// BuiltIn returns how the built-in strategies are written, such as "random" and "pct:D".
func BuiltIn() []string {
	var usages []string
	for _, m := range builtIn {
		usages = append(usages, m.usage())
	}
	return usages
}

var (
	mu         sync.Mutex
	registered = map[string]maker{}
	validName  = regexp.MustCompile(`^\pL[\pL\pN_-]*$`)
)

// reserved holds the names that Register refuses. It must not grow: a program
// may have registered any other name before a built-in strategy took it.
var reserved = []string{"random", "lag", "prob", "pct", "delay", "pos", "ql", "dfs", portfolioName}

// lookUp is called with mu held.
func lookUp(name string) (maker, bool) {
	if m, known := registered[name]; known {
		return m, true
	}
	if i := slices.IndexFunc(builtIn, func(m maker) bool { return m.name == name }); i >= 0 {
		return builtIn[i], true
	}
	return maker{}, false
}

// Register adds a strategy. Its users write "name" or "name:N", and make is
// given that N, or 0. Register panics if the name is not a word, has been registered
// already, or is one of random, lag, prob, pct, delay, pos, ql, dfs and portfolio.
// A strategy with the name of any other built-in one takes its place.
func Register(name string, make func(n int) Strategy) {
	mu.Lock()
	defer mu.Unlock()
	_, taken := registered[name]
	if taken || slices.Contains(reserved, name) || !validName.MatchString(name) || make == nil {
		panic(fmt.Sprintf("strategy.Register(%q): want a function, and a new name of letters, digits, - and _", name))
	}
	registered[name] = maker{name, "N", make}
}

// Registered returns the names that Register has added, sorted.
func Registered() []string {
	mu.Lock()
	defer mu.Unlock()
	return slices.Sorted(maps.Keys(registered))
}

// maxNumber bounds the number in a strategy's name.
const maxNumber = 100_000

// New makes the strategy with a name such as "random" or "pct:3". If there is
// none, the error lists the valid names.
func New(name string) (Strategy, error) {
	word, number, hasNumber := strings.Cut(name, ":")
	mu.Lock()
	m, known := lookUp(word)
	mu.Unlock()
	n, err := strconv.Atoi(number)
	switch {
	case !known || hasNumber && m.number == "":
		valid := slices.Concat(BuiltIn(), []string{portfolioName}, Registered())
		return nil, fmt.Errorf("unknown strategy %q: the valid ones are %s", name, strings.Join(valid, ", "))
	case hasNumber && (err != nil || n < 1 || n > maxNumber):
		return nil, fmt.Errorf("strategy %q: %s takes a number from 1 to %d after the colon", name, m.usage(), maxNumber)
	}
	return m.make(n), nil
}
