package search

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/value"
)

// This file says where a difference comes from. It runs only once there is one, and changes no verdict.

// followBack repeats the decisions that lead to d, with the fields of d's machine recorded, until
// two runs part at the same step. It returns how they do, and the field behind that. Failing that, it returns d.
func followBack(e *sim.Engine, d *sim.Difference, decisions []trace.Decision) (*sim.Difference, *sim.FieldDifference) {
	if d.Machine() == 0 {
		return d, nil
	}
	var previous *sim.Recording
	for range triesToAudit {
		plan := new(decide.Replay{Schedule: trace.Schedule{Decisions: decisions}}).Plan()
		plan.Record, plan.FieldsOf = sim.Sites, d.Machine()
		if e.Run(plan).Fatal {
			break
		}
		if previous != nil {
			again := e.Recording.Compare(previous, d.Step)
			if again != nil && again.Step == d.Step && again.Machine() == d.Machine() {
				field := again.Field(previous, &e.Recording)
				if field == nil {
					break
				}
				again.Site, again.Handler = d.Site, d.Handler
				return again, field
			}
		}
		previous = e.Recording.Kept()
	}
	return d, nil
}

// diagnose returns the lines of a report that follow the two steps. field may be nil.
func diagnose(d *sim.Difference, field *sim.FieldDifference) string {
	var lines []string
	if p := d.Payload; p != nil {
		lines = append(lines, fmt.Sprintf("the payloads differ first in %s: %s, then %s", p.Path, p.First, p.Then))
	}
	var clues []clue
	if field == nil || !field.Shown {
		clues = cluesBefore(d.Site)
		if len(clues) == 0 && d.Handler.Func != d.Site.Func { // The step is in a helper, whose arguments may differ.
			clues = cluesIn(d.Handler)
		}
	}
	values := ""
	if d.Payload != nil {
		values = d.Payload.First
	} else if d.Events[0] != nil {
		values = value.Event(d.Events[0])
	}
	switch {
	case field == nil && len(clues) == 0 && d.InTimer():
		lines = append(lines, unknownDelay)
	case field == nil || len(clues) > 0:
		lines = append(lines, likelyCauses(clues, values))
	case field.Shown:
		lines = append(lines, describeField(field), likelyCauses(cluesToField(field.Writer, field.Path), values))
	default: // The field may be harmless, like a start time that is only logged.
		causes := likelyCauses(cluesToField(field.Writer, field.Path), field.First)
		lines = append(lines, describeField(field), strings.ReplaceAll(causes, "likely cause:", "likely cause of that field's difference:"))
	}
	return strings.Join(lines, "\n")
}

func describeField(f *sim.FieldDifference) string {
	lead := "it may come from"
	if f.Shown {
		lead = "it comes from"
	}
	writer, verb := "it was written", "wrote"
	if f.Born {
		writer, verb = "the machine was created with it", "created the machine with"
	}
	if f.Writer.Func != "" {
		_, name, _ := strings.Cut(path.Base(f.Writer.Func), ".")
		writer = fmt.Sprintf("%s (%v) %s it", name, f.Writer, verb)
	}
	return fmt.Sprintf("%s the field %s of %s: %s, then %s\n%s at step %d", lead, f.Path, f.Machine, f.First, f.Then, writer, f.Step)
}

var (
	// Virtual time begins in 2000, so a date in a later decade comes from a real clock.
	realTime   = regexp.MustCompile(`\b20[2-9]\d-\d\d-\d\d[T ]\d\d:`)
	randomUUID = regexp.MustCompile(`\b[0-9a-f]{8}-[0-9a-f]{4}-[47][0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}\b`)
)

// likelyCauses names the causes for which there is evidence: in the code, or in the text of the value that differs.
func likelyCauses(clues []clue, differing string) string {
	var shown cause
	switch {
	case randomUUID.MatchString(differing):
		shown = byUUID
	case realTime.MatchString(differing):
		shown = byClock
	}
	// Most loops over maps are harmless, so a random value is the better reason for another value.
	random := slices.ContainsFunc(clues, func(c clue) bool { return c.cause == byRandom || c.cause == byUUID })
	named := map[cause]bool{byMap: shown != "" || random && differing != ""}
	var lines []string
	for _, c := range clues {
		if c.cause == shown {
			return c.String()
		}
		if !named[c.cause] {
			named[c.cause] = true
			lines = append(lines, c.String())
		}
	}
	switch {
	case lines != nil:
		return strings.Join(lines, "\n")
	case shown != "":
		return "likely cause: " + string(shown)
	}
	return unknownCause
}
