package story

import (
	"cmp"
	"path"
	"regexp"
	"strings"
)

// EndOfAwait returns the step in which a handler gets the result of the awaited task that starts
// in step n, if nothing else comes between the two. For any other step it returns n.
func (s *Story) EndOfAwait(n int) int {
	task := &s.Steps[n-1]
	if task.Action != RunTask || !task.Awaited {
		return n
	}
	for m := n + 1; m <= len(s.Steps) && m != s.Cycle && m != s.Tail; m++ {
		switch step := &s.Steps[m-1]; {
		case step.Actor != task.Actor:
			return n
		case step.Action == Receive && step.Awaited && step.Cause == n:
			return m
		case step.Action != Continue && step.Action != Shared:
			return n
		}
	}
	return n
}

// AwaitLine tells the steps from first to its EndOfAwait as one call with its result.
func (s *Story) AwaitLine(first, last int) string {
	task := &s.Steps[first-1]
	return s.Name(task.Actor) + " awaits " + cmp.Or(functionName(task.Site.Func), unnamedTask) + ", and gets " + s.Steps[last-1].Payload
}

const unnamedTask = "a task"

var (
	closure       = regexp.MustCompile(`\.func\d+|-range\d+`)
	typeArguments = regexp.MustCompile(`\[.*\]`)
)

// functionName returns the short name of a function, as in Store.Load. A closure has none.
func functionName(function string) string {
	if function == "" || closure.MatchString(function) {
		return ""
	}
	_, name, _ := strings.Cut(bareName(function), ".")
	return name
}

// bareName returns the name of a function without its import path, type arguments and pointer: store.Store.Load.
func bareName(function string) string {
	function = path.Base(typeArguments.ReplaceAllString(function, ""))
	return strings.NewReplacer("(*", "", ")", "", "-fm", "").Replace(function)
}
