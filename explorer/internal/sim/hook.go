package sim

import (
	"github.com/pswb/pswb/internal/hook"
	"github.com/pswb/pswb/internal/violation"
)

// callHook tells a debugger of the step that has just begun. It is called on the goroutine that takes the step.
func (w *World) callHook() {
	if w.plan.Debugged != nil {
		w.compareWithTrace(w.Step - 1)
		hook.Before(w.Step)
	}
}

// compareWithTrace notes if a step that is over was not as the debugged trace has it.
func (w *World) compareWithTrace(step int) {
	marks := w.plan.Debugged.Marks
	// The last step of a trace may have been cut short.
	if hook.Differs != 0 || w.recording == nil || step < 1 || step >= len(marks) {
		return
	}
	if want := marks[step-1]; want.Text != "" && want != w.recording.frames[step-1].traceMark() {
		hook.Differs = step
	}
}

// callViolatedHook tells a debugger of the violation.
func (w *World) callViolatedHook() {
	t := w.plan.Debugged
	if t == nil {
		return
	}
	// The messages of other kinds say more when the run is recorded in full.
	if v := w.Violation; hook.Differs == 0 && v.Kind == violation.Assertion && violation.KeyOf(v.Message) != violation.KeyOf(t.Message) {
		hook.Differs = w.Step
	}
	hook.Violated()
}
