package headless

import (
	"fmt"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
)

// behaviours is the public form of job.Behaviours.
type behaviours struct {
	Count       int           `json:"count"`
	Exact       bool          `json:"exact"`
	LevelledOff bool          `json:"levelled_off"`
	Growth      []growthPoint `json:"growth"`
}

// A growthPoint says how many behaviours the first so many iterations had.
type growthPoint struct {
	Iterations int `json:"iterations"`
	Count      int `json:"count"`
}

// growthPoints is how many evenly spaced points the JSON has.
const growthPoints = 10

// behavioursOf returns nil if none were counted.
func behavioursOf(b job.Behaviours) *behaviours {
	if b.Iterations() == 0 {
		return nil
	}
	public := &behaviours{Count: b.Count(), Exact: b.Exact(), LevelledOff: b.LevelledOff()}
	points := min(growthPoints, b.Iterations())
	for i := range points {
		iterations := b.Iterations() * (i + 1) / points
		public.Growth = append(public.Growth, growthPoint{iterations, b.CountAfter(iterations)})
	}
	return public
}

// behavioursLine says how many behaviours a search has seen, and whether a longer one would see more.
// It returns "" if none were counted, or if the search has stopped at a violation.
func behavioursLine(r *session.Record) string {
	b := r.Result.Behaviours
	stopped := len(r.Findings) > 0 && !*r.Settings.WithDefaults().KeepGoing
	if b.Iterations() == 0 || stopped {
		return ""
	}
	line := count(b.Count(), "behaviour")
	if !b.Exact() {
		line = "about " + line
	}
	recent, iterations := b.Recent()
	if r.Result.Exhausted || iterations == 0 {
		return line
	}
	found := count(recent, "new one")
	if recent == 0 {
		found = "no new one"
	}
	line += fmt.Sprintf("; the last %s found %s", count(iterations, "iteration"), found)
	switch {
	case b.LevelledOff():
		return line + ": levelled off"
	case b.Growing():
		return line + ": still growing"
	}
	return line
}
