// Package archive keeps ways into the situations that a search has seldom been in, so
// that it can go on from there. A situation is a hash of what an execution has done so far.
package archive

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/pswb/pswb/explorer/trace"
)

// Changing any of these numbers changes what a seed gives.
const (
	capacity      = 2048 // entries
	longestPrefix = 4096 // decisions
	handedOn      = 32   // entries, from batch to batch
	// Pick takes the best of this many entries, so that it mostly gives a rare one, and not always the same.
	draws = 16
	// A situation is rare if at most one execution in this many has been in it.
	rareOneIn = 8
)

// An Entry is the shortest known way into a situation.
type Entry struct {
	Situation uint64 `json:"situation"`
	Visits    int    `json:"visits"`
	Length    int    `json:"length"`              // of the prefix, in decisions
	Failovers int    `json:"failovers,omitempty"` // in the prefix
	Prefix    Prefix `json:"prefix"`
}

// cost is low for the entries that are most worth going on from. Each failover doubles it:
// many make any situation rare, and leave the test none for what follows.
func (e *Entry) cost() int {
	const mostDoublings = 8
	return e.Visits * e.Length << min(max(e.Failovers, 0), mostDoublings)
}

// An Archive holds a bounded number of entries. It watches executions that run one after another.
type Archive struct {
	entries    []Entry
	index      map[uint64]int // by situation
	executions int
	sightings  []sighting // those of the running execution that are to become entries
	random     *rand.Rand
}

// A sighting is a situation that the running execution was in after so many decisions.
type sighting struct {
	situation uint64
	length    int
}

// New returns an archive that begins with what earlier ones have handed on.
func New(inherited []Entry, seed uint64) *Archive {
	a := &Archive{index: map[uint64]int{}, random: rand.New(rand.NewPCG(seed, 0))}
	for _, e := range inherited {
		e.Visits = (e.Visits + 1) / 2 // Old visits count for less, since they were among other executions.
		a.keep(e)
	}
	return a
}

// See notes that the running execution has come into a situation after so many decisions.
func (a *Archive) See(situation uint64, length int) {
	if length > longestPrefix {
		return
	}
	i, known := a.index[situation]
	if known {
		a.entries[i].Visits++
	}
	if !known || length < a.entries[i].Length {
		a.sightings = append(a.sightings, sighting{situation, length})
	}
}

// End ends the running execution, which has made the given decisions.
func (a *Archive) End(decisions []trace.Decision) {
	var prefix Prefix // The entries of one execution share its memory.
	packed, failovers := 0, 0
	for _, s := range a.sightings {
		if s.length > len(decisions) {
			break
		}
		for i := packed; i < s.length; i++ {
			prefix = prefix.with(&decisions[i])
			if decisions[i].Op.IsFailover() {
				failovers++
			}
		}
		packed = s.length
		a.keep(Entry{Situation: s.situation, Visits: 1, Length: s.length, Failovers: failovers, Prefix: slices.Clip(prefix)})
	}
	a.executions++
	a.sightings = a.sightings[:0]
}

func (a *Archive) keep(e Entry) {
	i, known := a.index[e.Situation]
	switch {
	case known:
		e.Visits = a.entries[i].Visits
	case len(a.entries) < capacity:
		i, a.entries = len(a.entries), append(a.entries, e)
	default:
		i = a.random.IntN(capacity)
		if old := &a.entries[i]; old.Length < e.Length && old.Visits > 1 {
			return // If that were forgotten, it would soon come back and pass for rare.
		}
		delete(a.index, a.entries[i].Situation)
	}
	a.entries[i], a.index[e.Situation] = e, i
}

// Pick returns the way into a rare situation, and counts that as a visit. It returns nil if it finds none.
func (a *Archive) Pick() Prefix {
	if len(a.entries) == 0 {
		return nil
	}
	best := &a.entries[a.random.IntN(len(a.entries))]
	for range draws - 1 {
		if e := &a.entries[a.random.IntN(len(a.entries))]; e.cost() < best.cost() {
			best = e
		}
	}
	if best.Visits*rareOneIn > a.executions {
		return nil
	}
	best.Visits++
	return best.Prefix
}

// Best returns the entries that are handed on.
func (a *Archive) Best() []Entry { return Merge(a.entries, nil) }

// Merge returns the best entries of two lists, each situation once. Several
// lists give the same result in whatever order they are merged.
func Merge(a, b []Entry) []Entry {
	all := slices.Concat(a, b)
	slices.SortFunc(all, func(x, y Entry) int {
		if order := cmp.Or(cmp.Compare(x.cost(), y.cost()), cmp.Compare(x.Situation, y.Situation)); order != 0 {
			return order
		}
		return slices.Compare(x.Prefix, y.Prefix)
	})
	var best []Entry
	for i := 0; i < len(all) && len(best) < handedOn; i++ {
		if !slices.ContainsFunc(best, func(e Entry) bool { return e.Situation == all[i].Situation }) {
			best = append(best, all[i])
		}
	}
	return best
}
