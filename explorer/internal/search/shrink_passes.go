package search

import (
	"maps"
	"slices"

	"github.com/pswb/pswb/explorer/trace"
)

// without returns the prefix less the decisions that drop picks by index.
func (s *shrinker) without(drop func(int, trace.Decision) bool) []trace.Decision {
	rest := make([]trace.Decision, 0, len(s.prefix))
	for i, d := range s.prefix {
		if !drop(i, d) {
			rest = append(rest, d)
		}
	}
	return rest
}

// cutShort tries the start of the prefix alone, and the plainest run from there.
func (s *shrinker) cutShort() {
	for n := 0; n < len(s.prefix); n += 1 + n/2 {
		if s.try(s.prefix[:n:n]) {
			return
		}
	}
}

// dropMachines leaves out all steps of one machine, or all of its timers.
func (s *shrinker) dropMachines() {
	for _, key := range s.activeMachines() {
		for _, onlyTimers := range [...]bool{false, true} {
			rest := s.without(func(_ int, d trace.Decision) bool {
				return s.lineage[d.Machine-1] == key && (!onlyTimers || d.Op == trace.Timer)
			})
			if s.spent() {
				return
			} else if len(rest) < len(s.prefix) {
				s.try(rest)
			}
		}
	}
}

// activeMachines returns the lineage of each machine that has a decision in the prefix.
func (s *shrinker) activeMachines() []uint64 {
	active := map[uint64]bool{}
	for _, d := range s.prefix {
		active[s.lineage[d.Machine-1]] = true
	}
	return slices.Sorted(maps.Keys(active))
}

// inChunks offers edit ever smaller runs of the decisions that pick selects by index, as
// the indexes of the first and the last of each. It starts from the end, where
// a change disturbs least. Runs of up to sliding decisions are tried at every place.
func (s *shrinker) inChunks(sliding int, pick func(int) bool, edit func(first, last int) bool) {
	var picked []int
	index := func() {
		picked = picked[:0]
		for i := range s.prefix {
			if pick(i) {
				picked = append(picked, i)
			}
		}
	}
	index()
	for size := len(picked); size > 0; size = max(size/2, min(size-1, sliding)) {
		stride := size
		if size <= sliding {
			stride = 1
		}
		for end := len(picked); end > 0 && !s.spent(); end = min(end-stride, len(picked)) {
			if edit(picked[max(0, end-size)], picked[end-1]) {
				index()
			}
		}
	}
}

// inEveryChunk is inChunks for a kind of decision. If there are few of those, it tries every short run of them.
func (s *shrinker) inEveryChunk(pick func(trace.Decision) bool, edit func(first, last int) bool) {
	const shortRun, few = 4, shortTrace
	sliding := shortRun
	if len(s.without(func(_ int, d trace.Decision) bool { return !pick(d) })) > few && s.hasScript() {
		sliding = 1
	}
	s.inChunks(sliding, func(i int) bool { return pick(s.prefix[i]) }, edit)
}

// edited returns a copy of the prefix with change applied from first to last.
func (s *shrinker) edited(first, last int, change func(*trace.Decision)) []trace.Decision {
	prefix := slices.Clone(s.prefix)
	for i := first; i <= last; i++ {
		change(&prefix[i])
	}
	return prefix
}

func (s *shrinker) dropMishaps() {
	s.inEveryChunk(isFailover, func(first, last int) bool {
		return s.try(s.without(func(i int, d trace.Decision) bool { return first <= i && i <= last && isFailover(d) }))
	})
	s.inEveryChunk(isMishap, func(first, last int) bool {
		// A fault that is answered no leaves later ones in their places; one that
		// is left out moves them up, which fits when it had caused a retry.
		return s.try(s.without(func(i int, d trace.Decision) bool { return first <= i && i <= last && isMishap(d) })) ||
			s.try(s.edited(first, last, func(d *trace.Decision) {
				if isMishap(*d) {
					d.Value = 0
				}
			}))
	})
}

// hastenFaults has each fault happen at one of its first chances instead, and the plainest run go on
// from there. That fits a bug that was found with the third request, but needs only the first.
func (s *shrinker) hastenFaults() {
	const firstChances = 4
	for i := 0; i < len(s.prefix); i++ {
		fault := s.prefix[i]
		if fault.Op != trace.Fault || !isMishap(fault) {
			continue
		}
		for j, tries := 0, 0; j < i && tries < firstChances; j++ {
			d := s.prefix[j]
			if d.Op != trace.Fault || d.Label != fault.Label || isMishap(d) {
				continue
			}
			tries++
			d.Value = fault.Value
			if s.try(append(s.prefix[:j:j], d)) {
				return
			}
		}
	}
}

// shortTrace is the most steps at which dropSteps is worth its tries. On a longer trace it
// would take most of the time, and find little that dropTurns has left.
const shortTrace = 48

// dropSteps leaves out runs of steps, whatever they belong to.
func (s *shrinker) dropSteps() {
	if s.cost.steps > shortTrace && s.hasScript() {
		return
	}
	s.inEveryChunk(func(d trace.Decision) bool { return d.Op.IsStep() }, func(first, last int) bool {
		for last+1 < len(s.prefix) && !s.prefix[last+1].Op.IsStep() {
			last++
		}
		// Either the work is not done at all, or it is done later with the same answers.
		stepsOnly := s.without(func(i int, d trace.Decision) bool { return first <= i && i <= last && d.Op.IsStep() })
		all := slices.Concat(s.prefix[:first], s.prefix[last+1:])
		return s.try(all) || len(stepsOnly) > len(all) && s.try(stepsOnly)
	})
}

func (s *shrinker) lowerChoices() {
	s.inEveryChunk(func(d trace.Decision) bool { return isAmount(d) && d.Value > 0 }, func(first, last int) bool {
		lowered := func(lower func(int) int) bool {
			return s.try(s.edited(first, last, func(d *trace.Decision) {
				if isAmount(*d) {
					d.Value = lower(d.Value)
				}
			}))
		}
		return lowered(func(int) int { return 0 }) || first == last && s.prefix[first].Value > 1 &&
			(lowered(func(v int) int { return v / 2 }) || lowered(func(v int) int { return v - 1 }))
	})
}

// joinRuns reduces switching: it moves a machine's run of steps next to its following one.
func (s *shrinker) joinRuns() {
	endOfRun := func(i int) int {
		end := i
		for end < len(s.prefix) && s.prefix[end].Machine == s.prefix[i].Machine {
			end++
		}
		return end
	}
	for start := 0; start < len(s.prefix) && !s.spent(); {
		p, end := s.prefix, endOfRun(start)
		gap := slices.IndexFunc(p[end:], func(d trace.Decision) bool { return d.Machine == p[start].Machine })
		if gap >= 0 {
			next, nextEnd := end+gap, endOfRun(end+gap)
			if s.try(slices.Concat(p[:end], p[next:nextEnd], p[end:next], p[nextEnd:])) ||
				s.try(slices.Concat(p[:start], p[end:next], p[start:end], p[next:])) {
				continue
			}
		}
		start = end
	}
}
