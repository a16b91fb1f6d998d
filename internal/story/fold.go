package story

import "cmp"

// EndOfFold returns the last of the steps from n on that a reader takes for one
// thing that one machine does, with nothing else between them. That is an Await, or
// any part of this chain: a state is entered, the task that its entry handler has started
// runs, the result arrives, and it is handled. A timer that fires and is handled at
// once is a fold too. If step n begins no fold, EndOfFold returns n.
func (s *Story) EndOfFold(n int) int {
	if s.Steps[n-1].Action == Enter && s.follows(n+1, RunTask, n) {
		n++
	}
	if s.Steps[n-1].Action == RunTask {
		if end := s.EndOfAwait(n); end > n {
			return end
		}
		next := n + 1
		for s.follows(next, Continue, 0) || s.follows(next, Shared, 0) {
			next++
		}
		if s.follows(next, Result, n) {
			n = next
		}
	}
	if action := s.Steps[n-1].Action; (action == Result || action == Fire) && s.follows(n+1, Handle, n) {
		n++
	}
	return n
}

// follows reports whether step n has the given action and cause, and the actor of the step before it.
// The first step of a cycle or of a fair tail follows nothing.
func (s *Story) follows(n int, action Action, cause int) bool {
	if n > len(s.Steps) || n == s.Cycle || n == s.Tail {
		return false
	}
	step := &s.Steps[n-1]
	return step.Action == action && step.Cause == cause && step.Actor == s.Steps[n-2].Actor
}

// TaskName names the task that the step runs: by its function, or else by its line.
func (s *Step) TaskName() string {
	return cmp.Or(functionName(s.Site.Func), s.Site.String(), unnamedTask)
}
