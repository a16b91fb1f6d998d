package sim

import (
	"github.com/pswb/pswb/explorer/internal/counting"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// ReachedKey is the key of the violation that stands for reaching a target. It is never reported.
const ReachedKey = "reached"

// Seek has every later execution end with the step that reaches a target. It ends
// in a violation with ReachedKey, so that it can be shrunk as any other is.
func (e *Engine) Seek(target job.Target) {
	e.world.seeker = &seeker{counter: e.Counter, target: target}
}

// StopSeeking undoes Seek.
func (e *Engine) StopSeeking() { e.world.seeker = nil }

// Reached reports whether the last execution has reached the target of Seek. It
// may have ended in a true violation in that same step.
func (e *Engine) Reached() bool { return e.world.seeker.reached() }

// A seeker watches the count of one target.
type seeker struct {
	counter *counting.Counter
	target  job.Target
	row     counting.Row // the target's, or else the first that the counter has yet to add
	known   bool         // row is the target's
	before  int64        // the count as the execution began
}

func (s *seeker) count() int64 {
	for !s.known && int(s.row) < s.counter.Len() {
		s.known = s.target.Concerns(s.counter.At(s.row))
		if !s.known {
			s.row++
		}
	}
	if !s.known {
		return 0
	}
	return s.target.Count(s.counter.At(s.row).Counts)
}

func (s *seeker) reset() { s.before = s.count() }

func (s *seeker) reached() bool { return s.count() > s.before }

// check is called between steps. What comes before the first step counts with that.
func (s *seeker) check(w *World) {
	if w.Step > 0 && s.reached() {
		w.Fail(&violation.Violation{Key: ReachedKey})
	}
}
