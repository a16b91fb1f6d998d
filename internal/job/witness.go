package job

import (
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/value"
)

// A Target is what an execution can reach: a row of coverage, or a failover at that row. It is a hash
// of the row's identity, whose lowest bit says which. Saved state holds targets, so the hash must not change.
type Target uint64

const failoverBit Target = 1

// HitOf returns the target that each hit of a row reaches.
func HitOf(r *coverage.Row) Target {
	key := identity(r)
	var hash uint64
	for _, part := range [...]string{string(key.Kind), key.Package, key.Machine, key.State, key.Event, string(key.Rule), key.Target, key.Name} {
		hash = value.Mix(hash, value.HashString(part))
	}
	return Target(hash) &^ failoverBit
}

// FailoverAt returns the target that each failover at a row reaches.
func FailoverAt(r *coverage.Row) Target { return HitOf(r) | failoverBit }

// Concerns reports whether t is a target of the row.
func (t Target) Concerns(r *coverage.Row) bool { return t&^failoverBit == HitOf(r) }

// Count returns how often t has been reached, given the counts of its row.
func (t Target) Count(c coverage.Counts) int64 {
	if t&failoverBit != 0 {
		return c.Failovers()
	}
	return c.Hits
}

// A Witness is a batch that has reached some targets. A batch gives the same iterations each time
// that it runs, so it stands for an execution that reaches each, at no cost to the workers.
type Witness struct {
	Batch   Batch    `json:"batch"`
	Targets []Target `json:"targets"`
}

// Witnesses have each target once, and each has a target. So there are at most
// two for a row, however long the search. They are never changed in place.
type Witnesses []Witness

// Of returns the batch that has reached a target, if one has.
func (ws Witnesses) Of(t Target) (Batch, bool) {
	for _, w := range ws {
		if slices.Contains(w.Targets, t) {
			return w.Batch, true
		}
	}
	return Batch{}, false
}

// With returns ws and what more adds to them.
func (ws Witnesses) With(more Witnesses) Witnesses {
	var log WitnessLog
	for _, w := range slices.Concat(ws, more) {
		log.add(w.Batch, w.Targets)
	}
	return log.All()
}

// A WitnessLog gathers the first witness of each target. The zero WitnessLog is empty.
type WitnessLog struct {
	all   Witnesses
	known map[Target]bool
}

// Note takes what a batch has given so far.
func (l *WitnessLog) Note(b Batch, r Result) {
	var reached []Target
	for i := range r.Coverage {
		row := &r.Coverage[i]
		if row.Hits > 0 {
			reached = append(reached, HitOf(row))
		}
		if row.Failovers() > 0 {
			reached = append(reached, FailoverAt(row))
		}
	}
	b.Count = r.Iterations
	l.add(b, reached)
}

func (l *WitnessLog) add(b Batch, reached []Target) {
	if l.known == nil {
		l.known = map[Target]bool{}
	}
	var fresh []Target
	for _, t := range reached {
		if !l.known[t] {
			l.known[t] = true
			fresh = append(fresh, t)
		}
	}
	if len(fresh) > 0 {
		l.all = append(l.all, Witness{b, fresh})
	}
}

// All returns the witnesses so far.
func (l *WitnessLog) All() Witnesses { return slices.Clip(l.all) }
