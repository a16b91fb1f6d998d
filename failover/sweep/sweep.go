// Package sweep plans a sweep of the failover points, and adds up what came of it.
// It serves the explorer and the pswb command, and is no part of the API that releases keep.
//
// A sweep allows one failover in each iteration, so that it is clear which point is
// to blame. It first surveys a test with failovers anywhere. Then it tries each point
// that the survey met, with each kind of failover.
package sweep

import (
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
)

const (
	// Without a budget, these lengths keep the sweep of a small test to a few seconds.
	defaultSurvey, defaultTrial = 256, 64
	// surveyShare gives the survey a fifth of a budget, and leaves most of it to the trials.
	surveyShare = 5
)

// Survey returns how many of a budget of iterations go to the survey. A budget of 0 means the defaults.
func Survey(budget int) int {
	if budget == 0 {
		return defaultSurvey
	}
	return max(1, budget/surveyShare)
}

// A Trial is some iterations with one kind of failover at one point.
type Trial struct {
	Point      string
	Kind       point.Kind
	Iterations int
}

// Plan shares the rest of the budget evenly among the points that the survey has reached.
func Plan(budget int, survey []coverage.Row) []Trial {
	var points []string
	for i := range survey {
		if survey[i].CountedPoint() && survey[i].Hits > 0 {
			points = append(points, survey[i].Point())
		}
	}
	slices.Sort(points)
	var trials []Trial
	for _, p := range slices.Compact(points) {
		trials = append(trials, Trial{p, point.Terminate, defaultTrial}, Trial{p, point.Crash, defaultTrial})
	}
	if budget == 0 {
		return trials
	}
	rest := budget - Survey(budget)
	for i := range trials {
		trials[i].Iterations = (rest + len(trials) - 1 - i) / len(trials)
	}
	return trials[:min(rest, len(trials))]
}

// A Sum says what came of the failovers at one point. Its JSON is a public format.
type Sum struct {
	Point     string `json:"point"`
	Terminate Count  `json:"terminate"`
	Crash     Count  `json:"crash"`
}

// A Count is the part of a Sum for one kind of failover.
type Count struct {
	Failovers  int64 `json:"failovers"`
	Violations int64 `json:"violations"` // iterations that ended in one afterwards
}

// Violated reports whether a violation has followed a failover at the point.
func (s Sum) Violated() bool { return s.Terminate.Violations+s.Crash.Violations > 0 }

// Sums returns one Sum for each failover point, in the order of the rows.
func Sums(rows []coverage.Row) []Sum {
	var byPoint coverage.Set
	for i := range rows {
		if r := &rows[i]; r.CountedPoint() || r.Failovers() > 0 {
			byPoint.Add(coverage.Row{Key: coverage.Key{Name: r.Point()}, Counts: r.Counts})
		}
	}
	var sums []Sum
	for _, r := range byPoint.Rows() {
		sums = append(sums, Sum{r.Name, Count{r.Terminates, r.FailedTerminates}, Count{r.Crashes, r.FailedCrashes}})
	}
	return sums
}
