package job

import (
	"slices"

	"github.com/pswb/pswb/internal/archive"
)

// rounds hands what batches have learnt on to later ones, in a way that does not depend on who
// ran which batch when. The batches are cut into rounds, and each batch starts from the merged
// archives of the round before last. So two rounds can run at once, and a third has to wait.
type rounds struct {
	begun int      // batches
	live  []*round // the last round and the one before it
}

type round struct {
	first, size int // Its batches are the search's from first on, counted from 0.
	unfinished  int
	inherited   []archive.Entry
	learnt      []archive.Entry
}

// Each round is as large as all before it together, so that a cluster soon has work.
// Changing these numbers changes what a seed gives.
const smallestRound, largestRound = 4, 8192

// begin begins the next batch, and returns what that starts from. It reports false if it has to wait.
func (r *rounds) begin() ([]archive.Entry, bool) {
	if n := len(r.live); n == 0 || r.begun == r.live[n-1].first+r.live[n-1].size {
		size := min(max(smallestRound, r.begun), largestRound)
		next := &round{first: r.begun, size: size, unfinished: size}
		if n > 1 {
			if r.live[0].unfinished > 0 {
				return nil, false
			}
			next.inherited = r.live[0].learnt
			r.live = slices.Delete(r.live, 0, 1)
		}
		r.live = append(r.live, next)
	}
	r.begun++
	return r.live[len(r.live)-1].inherited, true
}

// finish takes what the search's nth batch has learnt.
func (r *rounds) finish(nth int, learnt []archive.Entry) {
	for _, round := range r.live {
		if nth >= round.first && nth < round.first+round.size {
			round.unfinished--
			round.learnt = archive.Merge(round.learnt, learnt)
		}
	}
}
