package job

import (
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
)

// A sweep allows one failover an iteration, so that it is clear which point is to
// blame. It first surveys a test with failovers anywhere, and then gives each
// point that the survey met, with each kind of failover, a batch of its own.
type sweep struct {
	budget  int // iterations for the second part; 0 means triesEach for each batch
	planned bool
	todo    []try
}

type try struct {
	point string
	kind  point.Kind
	count int
}

const (
	surveyIterations = 256
	triesEach        = 64
)

// newSweep returns a sweep and the length of its survey. If the user has chosen
// a number of iterations, the whole sweep takes that many.
func newSweep(iterations int, chosen bool) (*sweep, int) {
	if !chosen || iterations == Endless {
		return &sweep{}, surveyIterations
	}
	survey := max(1, iterations/5)
	return &sweep{budget: iterations - survey, planned: iterations == survey}, survey
}

func (w *sweep) plan(rows []coverage.Row) {
	if w.planned {
		return
	}
	w.planned = true
	var points []string
	for i := range rows {
		if rows[i].CountedPoint() && rows[i].Hits > 0 {
			points = append(points, rows[i].Point())
		}
	}
	slices.Sort(points)
	points = slices.Compact(points)
	batches := 2 * len(points)
	for i := range batches {
		count := triesEach
		if w.budget > 0 {
			count = (w.budget + batches - 1 - i) / batches
		}
		if count > 0 {
			w.todo = append(w.todo, try{points[i/2], [...]point.Kind{point.Terminate, point.Crash}[i%2], count})
		}
	}
}

// next turns b into the next batch of the second part, if there is one.
func (w *sweep) next(b *Batch) bool {
	if len(w.todo) == 0 {
		return false
	}
	t := w.todo[0]
	w.todo = w.todo[1:]
	b.Count, b.Settings.Failover, b.Settings.FailoverKind = t.count, []string{t.point}, t.kind
	return true
}
