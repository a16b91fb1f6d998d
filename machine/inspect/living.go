package inspect

import (
	"maps"
	"sync"

	"github.com/pswb/pswb/internal/core"
)

const (
	// With so many shards, two machines that run at once seldom want the same lock.
	shardCount = 256
	// A Go map never shrinks, so one is made anew once it has fallen to this fraction of its peak.
	shrinkFactor = 4
)

// living holds a note on each machine from its creation until it halts.
type living [shardCount]shard

type shard struct {
	mu    sync.Mutex
	notes map[*core.Actor]*note
	peak  int // the most that this map has held
}

// A note is what a machine's own goroutine last told of it. Others cannot read that from a running machine.
type note struct {
	state *core.State // nil before the start state, and for a stable address
	inbox int         // the length of its core.Inbox
}

// lock returns the machine's shard, locked.
func (l *living) lock(a *core.Actor) *shard {
	s := &l[a.Num%shardCount]
	s.mu.Lock()
	return s
}

func (l *living) add(a *core.Actor) {
	s := l.lock(a)
	defer s.mu.Unlock()
	if s.notes == nil {
		s.notes = map[*core.Actor]*note{}
	}
	s.notes[a] = &note{}
	s.peak = max(s.peak, len(s.notes))
}

func (l *living) update(a *core.Actor, change func(*note)) {
	s := l.lock(a)
	defer s.mu.Unlock()
	if n := s.notes[a]; n != nil {
		change(n)
	}
}

func (l *living) remove(a *core.Actor) {
	s := l.lock(a)
	defer s.mu.Unlock()
	delete(s.notes, a)
	if len(s.notes) < s.peak/shrinkFactor {
		s.notes, s.peak = maps.Collect(maps.All(s.notes)), len(s.notes)
	}
}

// all yields each machine and its note. It holds no lock meanwhile.
func (l *living) all(yield func(*core.Actor, note) bool) {
	var actors []*core.Actor
	var notes []note
	for i := range l {
		s := &l[i]
		actors, notes = actors[:0], notes[:0]
		s.mu.Lock()
		for a, n := range s.notes {
			actors, notes = append(actors, a), append(notes, *n)
		}
		s.mu.Unlock()
		for j, a := range actors {
			if !yield(a, notes[j]) {
				return
			}
		}
	}
}
