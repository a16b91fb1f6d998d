package job

import (
	"math"
	"slices"

	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/failover/sweep"
)

// A Search hands out the batches of one exploration and adds up their results.
// Unless it is stopped early, its total is that of running the batches one
// after another, up to the first violation if it does not keep going.
//
// It is not safe for concurrent use.
type Search struct {
	settings Settings
	from     int  // the index of its first batch
	index    int  // of the next new batch
	first    int  // its first iteration
	left     int  // iterations not yet handed out
	oneBatch bool // the strategy is exhaustive, so its iterations cannot be split
	// In a sweep, left counts the iterations of the survey, and the trials follow it.
	sweeps    bool
	surveying bool
	budget    int
	trials    []sweep.Trial // not yet handed out
	again     []Batch       // given back, lowest first
	// spans covers the batches handed out, in order: one span for each that is
	// unfinished, and one for each run of finished batches between those.
	spans  []*span
	rounds rounds // unused in a sweep, whose batches differ in their settings
	last   int    // the index of the batch that ends the search
}

// A span is one unfinished batch, or a run of finished ones.
type span struct {
	index    int // of its first batch
	finished bool
	progress Result // while unfinished
	sum      total  // once finished
}

// A Position says how far a search has got, so that another can go on from
// there with fresh seeds. The zero Position is the start.
type Position struct {
	Batches    int `json:"batches"`
	Iterations int `json:"iterations"` // the highest iteration number handed out
}

// Max returns the first position that is past both p and q.
func (p Position) Max(q Position) Position {
	return Position{max(p.Batches, q.Batches), max(p.Iterations, q.Iterations)}
}

// NewSearch begins a search at the given position. It runs s.Iterations more.
func NewSearch(s Settings, from Position) *Search {
	search := &Search{settings: s.WithDefaults(), from: from.Batches, index: from.Batches, first: from.Iterations + 1, last: math.MaxInt}
	search.left, search.oneBatch = search.settings.Iterations, s.Enumerates()
	if search.left == Endless {
		search.left = math.MaxInt / 2 // Iteration numbers must not overflow.
	}
	if s.Sweeps() {
		search.settings.KeepGoing = new(true)
		search.settings.Failover, search.settings.FailoverTimes = []string{point.Any}, 1
		search.sweeps, search.surveying, search.budget = true, true, max(0, s.Iterations)
		search.left = sweep.Survey(search.budget)
	}
	return search
}

// Position returns the position after the batches handed out so far.
func (s *Search) Position() Position { return Position{s.index, s.first - 1} }

// Changing any of these numbers changes what a seed gives.
const (
	// Batches start small, so that a short search spreads over the workers.
	firstBatchSize = 64
	// They double a few times, so that strategies have room to learn.
	batchesPerDoubling, maxDoublings = 4, 4
	// In a very long search they grow further, so that one coordinator keeps up with a cluster.
	batchesPerMultiple, maxMultiple = 1024, 16
)

func batchSize(index int) int {
	doubled := firstBatchSize << min(index/batchesPerDoubling, maxDoublings)
	return doubled * min(max(1, index/batchesPerMultiple), maxMultiple)
}

// Next returns a batch to run. It returns false if there is none just now;
// finishing or giving back another may change that, unless the search is Done.
func (s *Search) Next() (Batch, bool) {
	if len(s.again) > 0 && s.again[0].Index <= s.last {
		b := s.again[0]
		s.again = s.again[1:]
		return b, true
	}
	if s.index > s.last || s.left == 0 && len(s.trials) == 0 {
		return Batch{}, false
	}
	b := Batch{Index: s.index, First: s.first, Settings: s.settings}
	if !s.sweeps {
		inherited, ready := s.rounds.begin()
		if !ready {
			return Batch{}, false
		}
		b.Archive = inherited
	}
	switch {
	case s.left > 0 && s.oneBatch:
		b.Count, s.left = s.left, 0
	case s.left > 0:
		b.Count = min(s.left, batchSize(s.index))
		s.left -= b.Count
	default:
		trial := s.trials[0]
		s.trials = s.trials[1:]
		at := point.Point{Name: trial.Point}
		b.Count, b.Settings.Failover, b.Settings.FailoverKind = trial.Iterations, []string{at.String()}, trial.Kind
	}
	s.index++
	s.first += b.Count
	s.spans = append(s.spans, &span{index: b.Index})
	return b, true
}

// Needs reports whether b's result still counts. It stops counting once an
// earlier batch has ended the search.
func (s *Search) Needs(b Batch) bool { return b.Index <= s.last }

func (s *Search) find(b Batch) (int, bool) {
	i, ok := slices.BinarySearchFunc(s.spans, b.Index, func(sp *span, index int) int { return sp.index - index })
	return i, ok && !s.spans[i].finished
}

// Progress records all that the unfinished batch b has given so far.
func (s *Search) Progress(b Batch, r Result) {
	if i, ok := s.find(b); ok {
		s.spans[i].progress = r
	}
}

// GiveBack forgets b's progress, and has Next hand it out again.
func (s *Search) GiveBack(b Batch) {
	if i, ok := s.find(b); ok {
		s.spans[i].progress = Result{}
		s.again = append(s.again, b)
		slices.SortFunc(s.again, func(a, b Batch) int { return a.Index - b.Index })
	}
}

// Finish records b's result. A second result for the same batch is ignored.
func (s *Search) Finish(b Batch, r Result) {
	i, ok := s.find(b)
	if !ok {
		return
	}
	s.again = slices.DeleteFunc(s.again, func(x Batch) bool { return x.Index == b.Index })
	if i > 0 && s.spans[i-1].finished {
		s.spans = slices.Delete(s.spans, i, i+1)
		i--
	}
	sp := s.spans[i]
	sp.finished, sp.progress = true, Result{}
	sp.sum.add(&r)
	s.rounds.finish(b.Index-s.from, r.Archive)
	fatal := slices.ContainsFunc(r.Finds, func(f Find) bool { return f.Fatal })
	if fatal || len(r.Finds) > 0 && !*s.settings.KeepGoing || len(sp.sum.Finds) == MaxFinds {
		s.last, s.spans = b.Index, s.spans[:i+1]
	}
	if i+1 < len(s.spans) && s.spans[i+1].finished {
		following := s.spans[i+1].sum.result()
		sp.sum.add(&following)
		s.spans = slices.Delete(s.spans, i+1, i+2)
	}
	if s.surveying && s.left == 0 && s.settled() {
		s.surveying, s.trials = false, sweep.Plan(s.budget, ofOneTest(sp.sum.rows.Rows()))
	}
}

// settled reports whether every batch that was handed out has finished.
func (s *Search) settled() bool {
	return len(s.spans) == 0 || len(s.spans) == 1 && s.spans[0].finished
}

// Done reports whether the total is final.
func (s *Search) Done() bool {
	return s.settled() && (s.index > s.last || s.left == 0 && len(s.trials) == 0)
}

// CutShort reports whether a find has ended the search.
func (s *Search) CutShort() bool { return s.last != math.MaxInt }

// Total returns the sum of the finished batches and the progress of the others.
func (s *Search) Total() Result {
	r := s.sum()
	r.Coverage = ofOneTest(r.Coverage)
	return r
}

func (s *Search) sum() Result {
	if len(s.spans) == 1 && s.spans[0].finished {
		return s.spans[0].sum.result()
	}
	var sum total
	for _, sp := range s.spans {
		r := sp.progress
		if sp.finished {
			r = sp.sum.result()
		}
		sum.add(&r)
	}
	return sum.result()
}
