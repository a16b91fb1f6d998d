// Package hook is where a debugger gets hold of a replay. The functions do
// nothing: the debugger puts breakpoints on them, and reads and sets the variables.
// Only a replay that was started for debugging touches them.
package hook

import "github.com/pswb/pswb/internal/goid"

// Step is the step that is running, counted from 1.
var Step int

// StopAt is the step before which Reached is called. The debugger sets it,
// which is far cheaper than a conditional breakpoint.
var StopAt int

// Takers[n] is the address of the runtime's record of the goroutine that took
// step n. It tells the debugger where each machine's handler is parked.
var Takers []uintptr

// Differs is the first step that has gone otherwise than in the trace, or has had other
// payloads. It is 0 while there is none. A step counts only once it is over.
var Differs int

// Before notes that step is about to run. For a step that goes on inside a
// handler, the caller is that handler's goroutine, with the user's frames
// beneath. For a step that begins a call of user code, it is the goroutine
// that is about to make the call.
func Before(step int) {
	for len(Takers) <= step {
		Takers = append(Takers, 0)
	}
	Step, Takers[step] = step, goid.Current()
	if step == StopAt {
		Reached()
	}
}

// Begin is called once, when packages are initialised and no step has run.
//
//go:noinline
func Begin() {}

// Reached is called before step StopAt.
//
//go:noinline
func Reached() {}

// Violated is called once a violation is certain and before anything unwinds:
// beneath it lie the frames of the failed assertion, misuse or panic, and every
// waiting or pre-empted handler is still parked on its goroutine.
//
//go:noinline
func Violated() {}

// End is called when the replay is over, with or without a violation, before
// parked handlers unwind.
//
//go:noinline
func End() {}
