package story

import (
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
	return s.Name(task.Actor) + " awaits " + taskName(task.Site.Func) + ", and gets " + s.Steps[last-1].Payload
}

var closure = regexp.MustCompile(`\.func\d+|-range\d+`)

// taskName returns the short name of a task's function, as in Store.Load. A closure has none.
func taskName(function string) string {
	if function == "" || closure.MatchString(function) {
		return "a task"
	}
	function, _, _ = strings.Cut(function, "[")
	_, name, _ := strings.Cut(path.Base(function), ".")
	return strings.NewReplacer("(*", "", ")", "", "-fm", "").Replace(name)
}
