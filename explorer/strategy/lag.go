package strategy

import (
	"cmp"

	"github.com/pswb/pswb/internal/value"
)

// lag:N imitates slow machines and slow links. It stalls some pending operations
// for up to 2^N steps, and while all are stalled it lets time pass. So timeouts
// fire just when someone is slow, as they do in production, and a broadcast may
// stop half way. A send ends the stalls of the operations that race with it.
//
// The strategies from papers leave timers to chance; this one is our own.
type lag struct {
	random
	longest int   // stall, in steps
	until   []int // by task ID: when its stall ends, or 0 until its pending operation has drawn one
	free    []int // the indexes of the ready tasks that are not stalled
	now     int

	// These are drawn for each iteration.
	salt     uint64  // says which links are slow, and which answers are favourites
	byLink   bool    // the stalls fall on a quarter of the links, rather than anywhere
	leans    bool    // a data choice mostly gets the favourite answer, so that "all say yes" is not rare
	patience float64 // the odds of waiting for a timer when all are stalled
	waits    int
}

const (
	// Stalls longer than the usual are rarer in proportion, so that a run gets far before one comes.
	stallOdds    = 0.2
	usualLongest = 64
	// Patience halves after this many waits, so that retries get through in the end.
	waitsPerHalving = 8
	firstPatience   = 0.9
	// Some iterations never wait for a timer, for the bugs that a timeout would hide.
	impatientOneIn = 4
	// An iteration that leans gives another answer than its favourite this rarely.
	dissentOneIn = 8
)

func newLag(n int) Strategy { return &lag{longest: 1 << min(cmp.Or(n, 6), 20)} }

func (l *lag) Start(it Iteration) {
	l.random.Start(it)
	l.until, l.now, l.waits = l.until[:0], 1, 0
	l.salt, l.byLink, l.leans = l.rand.Uint64(), l.rand.IntN(3) > 0, l.rand.IntN(2) == 0
	l.patience = firstPatience
	if l.rand.IntN(impatientOneIn) == 0 {
		l.patience = 0
	}
}

func (l *lag) Choose(n int) int {
	if l.leans && l.rand.IntN(dissentOneIn) > 0 {
		return int(value.Mix(l.salt, uint64(n)) % uint64(n))
	}
	return l.random.Choose(n)
}

func (l *lag) Next(step *Step) int {
	l.now++
	next := l.survey(step)
	switch {
	case len(l.free) == 0 && step.Timers > 0 && l.rand.Float64() < l.patience:
		l.now += l.longest / 8
		l.waits++
		if l.waits%waitsPerHalving == 0 {
			l.patience /= 2
		}
		return Wait
	case len(l.free) == 0:
		l.now = l.until[step.Ready[next].ID]
	case step.Last >= 0 && l.until[step.Ready[step.Last].ID] <= l.now && l.rand.IntN(2) == 0:
		next = step.Last
	default:
		next = l.free[l.random.Choose(len(l.free))]
	}
	chosen := step.Ready[next]
	if chosen.Target != chosen.ID {
		for _, t := range step.Ready {
			if t.Target == chosen.Target {
				l.until[t.ID] = min(l.until[t.ID], l.now)
			}
		}
	}
	l.until[chosen.ID] = 0
	return next
}

// survey draws the stalls of new operations and lists the free tasks. It returns
// the index of the task whose stall ends first.
func (l *lag) survey(step *Step) int {
	first := 0
	l.free = l.free[:0]
	for i, t := range step.Ready {
		for len(l.until) <= t.ID {
			l.until = append(l.until, 0)
		}
		if l.until[t.ID] == 0 {
			l.until[t.ID] = l.now + l.stall(t)
		}
		if l.until[t.ID] <= l.now {
			l.free = append(l.free, i)
		}
		if l.until[t.ID] < l.until[step.Ready[first].ID] {
			first = i
		}
	}
	return first
}

// stall returns 0, or a length from one of the four octaves up to the longest.
func (l *lag) stall(t Task) int {
	odds := stallOdds * min(1, usualLongest/float64(l.longest))
	if l.byLink {
		if value.Mix(value.Mix(l.salt, uint64(t.ID)), uint64(t.Target))>>62 != 0 {
			return 0
		}
		odds *= 4
	}
	if l.rand.Float64() >= odds {
		return 0
	}
	half := max(1, l.longest>>(1+l.rand.IntN(4)))
	return half + 1 + l.rand.IntN(half)
}
