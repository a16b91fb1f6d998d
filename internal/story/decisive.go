package story

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Weighing says when a violation became likely. It comes from running the execution on from
// some of its steps many times, fairly and with no further faults or failovers.
type Weighing struct {
	// Odds is sorted by step. Between two of its steps the odds were much the same, or were not looked at.
	Odds     []Odds     `json:"odds"`
	Decisive []Decisive `json:"decisive"` // the largest rise first
	// Unfinished says that the work allowed ran out, so a decisive step may be missing.
	Unfinished bool `json:"unfinished,omitempty"`
}

// Odds counts the runs that went on after a step, and those of them that ended in the same violation.
type Odds struct {
	Step   int `json:"step"` // 0 stands for the start
	Runs   int `json:"runs"`
	Failed int `json:"failed"`
}

// Share returns the part of the runs that failed.
func (o Odds) Share() float64 { return float64(o.Failed) / float64(max(1, o.Runs)) }

// A Decisive step is one at which the share of failing runs jumps.
type Decisive struct {
	Step   int     `json:"step"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
}

// A WhatIf is the nearest execution that does not fail.
type WhatIf struct {
	Parts int `json:"parts"` // the first step at which the two differ
	// Other tells some of its steps, from that one on: its step 1 stands for the step Parts.
	Other *Story `json:"other"`
}

// ShareAfter returns the odds of the violation after a step. Between two steps that were tried it interpolates.
func (w *Weighing) ShareAfter(step int) float64 {
	i, tried := slices.BinarySearchFunc(w.Odds, step, func(o Odds, step int) int { return o.Step - step })
	switch {
	case len(w.Odds) == 0:
		return 0
	case tried || i == 0:
		return w.Odds[i].Share()
	case i == len(w.Odds):
		return w.Odds[i-1].Share()
	}
	low, high := w.Odds[i-1], w.Odds[i]
	return low.Share() + (high.Share()-low.Share())*float64(step-low.Step)/float64(high.Step-low.Step)
}

// Rise returns the ends of the stretch in which the odds first go from low to high, if they do.
func (w *Weighing) Rise() (from, to Odds, ok bool) {
	const low, high = 0.1, 0.9
	end := slices.IndexFunc(w.Odds, func(o Odds) bool { return o.Share() >= high })
	if end < 1 {
		return from, to, false
	}
	start := end - 1
	for start > 0 && w.Odds[start].Share() > low {
		start--
	}
	return w.Odds[start], w.Odds[end], true
}

// Percent writes a share so that only none is 0% and only all is 100%.
func Percent(share float64) string {
	percent := int(math.Round(100 * share))
	if share > 0 && share < 1 {
		percent = min(max(percent, 1), 99)
	}
	return fmt.Sprint(percent, "%")
}

// Why returns a sentence for each decisive step in the order of the steps, or one that says that there is none.
// It returns nothing if the story has no Weighing.
func (s *Story) Why() []string {
	const mostRuns = 0.5
	w := s.Weighing
	if w == nil {
		return nil
	}
	var sentences []string
	for _, d := range slices.SortedFunc(slices.Values(w.Decisive), func(a, b Decisive) int { return a.Step - b.Step }) {
		sentences = append(sentences, s.Because(d))
	}
	from, to, rises := w.Rise()
	switch start := w.ShareAfter(0); {
	case len(sentences) > 0:
		return sentences
	case start >= mostRuns:
		return []string{fmt.Sprintf("no step is decisive: %s of fair runs fail in this way, with no fault or failover at all", Percent(start))}
	case w.Unfinished:
		return []string{"no decisive step was found: the execution is too long to try enough of its steps"}
	case rises:
		return []string{fmt.Sprintf("no single step is decisive: the odds rise from %s to %s over steps %d to %d",
			Percent(from.Share()), Percent(to.Share()), from.Step+1, to.Step)}
	}
	return []string{"no step is decisive: the odds of this violation never jump"}
}

// Because tells a decisive step in a sentence, with its odds.
func (s *Story) Because(d Decisive) string {
	return fmt.Sprintf("%s (odds: %s before, %s after)", s.Turn(d), Percent(d.Before), Percent(d.After))
}

// Turn is Because without the odds.
func (s *Story) Turn(d Decisive) string {
	const likely = 0.5
	word := "likelier"
	switch {
	case d.After == 1:
		word = "inevitable"
	case d.After >= likely && d.Before < likely:
		word = "likely"
	case d.Before == 0:
		word = "possible"
	}
	return Printable(fmt.Sprintf("%s from step %d, where %s", word, d.Step, s.turningPoint(d.Step)))
}

// turningPoint tells step n with what was decided in it. Payloads are left out, as the step's own line has them.
func (s *Story) turningPoint(n int) string {
	if n < 1 || n > len(s.Steps) {
		return "it is not known what happens"
	}
	step := &s.Steps[n-1]
	text := s.brief(n)
	if step.Action.IsFailover() {
		if last := s.lastDeedIn(step.Actor, n); last > 0 {
			when := "just after"
			if last < n-1 {
				when = fmt.Sprintf("after step %d, in which", last)
			}
			return fmt.Sprintf("%s %s %s%s", strings.TrimSuffix(text, " at "+step.Point), when, s.brief(last), s.announcement(last))
		}
	}
	// A choice beside a fault mostly says only what the fault hits.
	for _, kind := range []NoteKind{Fault, Time, Choice} {
		if i := slices.IndexFunc(step.Notes, func(n Note) bool { return n.Kind == kind }); i >= 0 {
			outcome := logAfter(step.Notes[i+1:])
			if outcome == "" && kind == Choice { // A bare number says little, and what it led to says more.
				outcome = cmp.Or(s.announcement(n), s.taskResult(n))
			}
			return text + " and " + step.Notes[i].Text + outcome
		}
	}
	return text
}

// announcement returns the words that add the last announcement of step n to its text, without the payload.
func (s *Story) announcement(n int) string {
	for _, note := range slices.Backward(s.Steps[n-1].Notes) {
		if note.Kind == Announce {
			text, _, _ := strings.Cut(note.Text, "{")
			return " and " + text
		}
	}
	return ""
}

// taskResult returns the words that add what the task of step n gives, if that is short and comes at once.
func (s *Story) taskResult(n int) string {
	const longest = 60
	if s.Steps[n-1].Action != RunTask || n == len(s.Steps) {
		return ""
	}
	if next := &s.Steps[n]; next.Action == Result && next.Cause == n && len(next.Payload) <= longest {
		return ", which gives " + next.Payload
	}
	return ""
}

func (s *Story) brief(n int) string { return s.Name(s.Steps[n-1].Actor) + " " + s.Steps[n-1].Text }

// lastDeedIn returns the last step before n in which a machine of a service ran, or 0.
func (s *Story) lastDeedIn(service, n int) int {
	for n--; n >= 1; n-- {
		step := &s.Steps[n-1]
		if step.Action != Approach && step.Action != Fire && step.Actor != service && s.descendsFrom(step.Actor, service) {
			return n
		}
	}
	return 0
}

func (s *Story) descendsFrom(actor, ancestor int) bool {
	// A parent is older than its child, so this ends whatever a worker has sent.
	for actor > ancestor && actor <= len(s.Actors) && s.Actors[actor-1].Parent < actor {
		actor = s.Actors[actor-1].Parent
	}
	return actor == ancestor
}
