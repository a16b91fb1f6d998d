package job

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/archive"
	"github.com/pswb/pswb/internal/violation"
)

// A Batch is a piece of a search that stands alone: its iterations depend on
// nothing but its fields, so it can be run anywhere, and run again.
type Batch struct {
	Index    int      `json:"index"`
	First    int      `json:"first"` // the number of its first iteration; a search counts from 1
	Count    int      `json:"count"`
	Settings Settings `json:"settings"` // with defaults
	// Archive is what earlier batches have handed on.
	Archive []archive.Entry `json:"archive,omitempty"`
}

// A Result is what some iterations gave.
type Result struct {
	Iterations int `json:"iterations"`
	Steps      int `json:"steps"`
	Bounded    int `json:"bounded,omitempty"`  // iterations cut by the step bound
	Branched   int `json:"branched,omitempty"` // iterations that had anything to decide
	// Undecided counts iterations that ended with something that could not be judged. FirstUndecided names one.
	Undecided      int    `json:"undecided,omitempty"`
	FirstUndecided string `json:"first_undecided,omitempty"`
	// Exhausted says that an exhaustive strategy, run alone, has tried every execution.
	Exhausted  bool           `json:"exhausted,omitempty"`
	Strategies []Tally        `json:"strategies,omitempty"`
	Coverage   []coverage.Row `json:"coverage,omitempty"`
	Behaviours Behaviours     `json:"behaviours,omitzero"`
	Finds      []Find         `json:"finds,omitempty"` // distinct, by first iteration
	// Archive is what a finished batch hands on. A sum has none.
	Archive []archive.Entry `json:"archive,omitempty"`
	// Armed lists the failover points that settings or services named, and
	// Occurred those of them that some iteration reached.
	Armed    []string `json:"armed,omitempty"`
	Occurred []string `json:"occurred,omitempty"`
	Warnings []string `json:"warnings,omitempty"` // met on the way; Review adds those that the totals give
}

// A Tally is one strategy's share of a Result. The members of the portfolio
// each have their own.
type Tally struct {
	Name       string `json:"name"`
	Iterations int    `json:"iterations"`
	Violations int    `json:"violations,omitempty"`
	// Reached lists the indexes in Result.Coverage of the counted rows and
	// failover points that this strategy was the first to reach.
	Reached []int `json:"reached,omitempty"`
}

// A Find is a violation as the search met it, before it is confirmed and shrunk.
type Find struct {
	violation.Violation
	Iteration int    `json:"iteration"` // the first that met it
	Count     int    `json:"count"`
	Strategy  string `json:"strategy,omitempty"`
	// Wanted says that this is the violation that WantViolation asks for.
	Wanted bool `json:"wanted,omitempty"`
	// Fatal says that the last step cannot safely be run again: it hangs, ends
	// the process or fails the testing.T. A batch ends at such a find, and so
	// does the search; it is told without running that step, and not shrunk.
	Fatal    bool           `json:"fatal,omitempty"`
	Schedule trace.Schedule `json:"schedule"`
	// Skip says that this is no violation: the body has skipped the test, which ends the search as a Fatal find does.
	Skip bool `json:"skip,omitempty"`
	// Output is what the process printed before it died or failed the testing.T. The pool sets it.
	Output string `json:"-"`
}

// MaxFinds is how many distinct violations a search keeps before it stops.
const MaxFinds = 100

// MostWeighed is for how many of a search's violations a report names the decisive steps, since each takes a while.
const MostWeighed = 5

// AddFind adds f to r's finds, or only its count if they have its key already.
// It returns the find that r holds, which is valid until the next call.
func (r *Result) AddFind(f Find) *Find {
	kept, known := Upsert(&r.Finds, f, func(f *Find) string { return f.Key })
	if known {
		kept.Count += f.Count
	}
	return kept
}

// Upsert returns the element of a list that has the same key as item.
// If none is known, it appends item and returns that.
func Upsert[T any](list *[]T, item T, key func(*T) string) (kept *T, known bool) {
	for i := range *list {
		if key(&(*list)[i]) == key(&item) {
			return &(*list)[i], true
		}
	}
	*list = append(*list, item)
	return &(*list)[len(*list)-1], false
}

// Sum adds up results, which are given in the order of their iterations.
func Sum(results ...Result) Result {
	var sum total
	for i := range results {
		sum.add(&results[i])
	}
	return sum.result()
}

// A total is a Result in the form that is cheap to add to.
type total struct {
	Result
	rows  coverage.Set
	first map[coverage.Key]string // the strategy that reached a row first
}

func (t *total) add(r *Result) {
	t.Iterations += r.Iterations
	t.Steps += r.Steps
	t.Bounded += r.Bounded
	t.Branched += r.Branched
	t.Undecided += r.Undecided
	t.FirstUndecided = cmp.Or(t.FirstUndecided, r.FirstUndecided)
	t.Exhausted = t.Exhausted || r.Exhausted
	t.Armed = Union(t.Armed, r.Armed)
	t.Occurred = Union(t.Occurred, r.Occurred)
	t.Warnings = Union(t.Warnings, r.Warnings)
	t.Behaviours = t.Behaviours.then(r.Behaviours)
	t.rows.Add(r.Coverage...)
	if t.first == nil {
		t.first = map[coverage.Key]string{}
	}
	for _, s := range r.Strategies {
		sum, _ := Upsert(&t.Strategies, Tally{Name: s.Name}, func(t *Tally) string { return t.Name })
		sum.Iterations += s.Iterations
		sum.Violations += s.Violations
		for _, row := range s.Reached {
			if row >= 0 && row < len(r.Coverage) && t.first[identity(&r.Coverage[row])] == "" {
				t.first[identity(&r.Coverage[row])] = s.Name
			}
		}
	}
	for _, f := range r.Finds {
		t.AddFind(f)
	}
	t.Finds = t.Finds[:min(len(t.Finds), MaxFinds)]
}

func (t *total) result() Result {
	r := t.Result
	r.Coverage = t.rows.Rows()
	r.Strategies = slices.Clone(r.Strategies)
	r.Finds = slices.Clone(r.Finds)
	slices.SortStableFunc(r.Finds, func(a, b Find) int { return cmp.Compare(a.Iteration, b.Iteration) })
	reached := map[string][]int{}
	for i := range r.Coverage {
		if name := t.first[identity(&r.Coverage[i])]; name != "" {
			reached[name] = append(reached[name], i)
		}
	}
	for i := range r.Strategies {
		r.Strategies[i].Reached = reached[r.Strategies[i].Name]
	}
	return r
}

// Union returns list followed by those of more that it lacks.
func Union(list, more []string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(slices.Clip(list), s)
		}
	}
	return list
}
