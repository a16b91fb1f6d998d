package replay

import (
	"fmt"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/ui/internal/kit"
)

// tell returns the words that follow the actor's name in the row of a step or a closed
// fold. The contents of its event come apart from those, since they go last and may be cut.
func tell(s *story.Story, steps span) (words kit.Line, contents kit.Span) {
	first, last := &s.Steps[steps.first-1], &s.Steps[steps.last-1]
	if first.Action == story.Enter && first != last {
		first = &s.Steps[steps.first]
	}
	if first.Action != story.RunTask {
		return tellStep(s, steps.first)
	}
	words = kit.Line{kit.Plain.Of(taskWords(first))}
	switch {
	case first == last:
		return words, kit.Span{}
	case last.Awaited:
		return append(words, kit.Plain.Of(" →")), kit.Dim.Of(" " + last.Payload)
	}
	return append(words, kit.Plain.Of(" → "), kit.Bold.Of(last.Event)), payload(last)
}

// tellStep is tell for step n alone. Its event stands out.
func tellStep(s *story.Story, n int) (words kit.Line, contents kit.Span) {
	step := &s.Steps[n-1]
	before, after, found := strings.Cut(step.Text, " "+step.Event)
	if !found || step.Event == "" {
		return kit.Line{kit.Plain.Of(strings.TrimPrefix(s.Line(n), s.Name(step.Actor)+" "))}, kit.Span{}
	}
	event := kit.Bold.Of(step.Event)
	if step.TimesOut {
		event.Style |= kit.Warn
	}
	if step.Action == story.Fire {
		after += fmt.Sprint(" of ", step.Delay)
	}
	if step.Action == story.Result && step.Cause > 0 { // Several tasks may be under way.
		after = fmt.Sprint(" from the task of step ", step.Cause)
	}
	return kit.Line{kit.Plain.Of(before + " "), event, kit.Plain.Of(after)}, payload(step)
}

// taskWords tells a step that runs a task. Unlike the step's own text, it names the task.
func taskWords(step *story.Step) string {
	if step.Awaited {
		return "awaits " + step.TaskName()
	}
	return "runs " + step.TaskName()
}

// wholeLine tells step n with its actor and all of its payload.
func wholeLine(s *story.Story, n int) string {
	if step := &s.Steps[n-1]; step.Action == story.RunTask {
		return s.Name(step.Actor) + " " + taskWords(step)
	}
	return s.Line(n)
}

// payload returns the contents of a step's event after a space, or no text if it has none.
func payload(step *story.Step) kit.Span {
	if text := strings.TrimPrefix(step.Payload, step.Event); text != "{}" && text != "" {
		return kit.Dim.Of(" " + text)
	}
	return kit.Span{}
}
