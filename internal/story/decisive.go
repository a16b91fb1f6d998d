package story

import (
	"fmt"
	"math"
	"slices"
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
		return []string{fmt.Sprintf("no single step is decisive: the odds rise from %s to %s over steps %d to %d%s",
			Percent(from.Share()), Percent(to.Share()), from.Step+1, to.Step, Printable(s.overtaken(from.Step+1, to.Step)))}
	}
	return []string{"no step is decisive: the odds of this violation never jump"}
}

// Because tells a decisive step in a sentence, with its odds.
func (s *Story) Because(d Decisive) string {
	return fmt.Sprintf("%s (odds: %s before, %s after)%s", s.turn(d), Percent(d.Before), Percent(d.After), s.earlierMishaps(d.Step))
}

// Turn is Because without the odds.
func (s *Story) Turn(d Decisive) string { return s.turn(d) + s.earlierMishaps(d.Step) }

func (s *Story) turn(d Decisive) string {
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
