package explore

import (
	"slices"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
)

// A preview is how far a run has come in opening its find before that is shrunk.
type preview uint8

const (
	noPreview preview = iota
	previewAsked
	previewOpened
)

// pausesAtFind reports whether a search ends at its first violation, which then opens.
func pausesAtFind(s job.Settings) bool { return !s.Sweeps() && !*s.WithDefaults().KeepGoing }

// quickShrinking is so short that the user would only see the find flicker before its shrunk trace.
const quickShrinking = 150 * time.Millisecond

// previewSlowFind opens a find that takes a while to shrink.
func (s *Screen) previewSlowFind(r *run, snap session.Snapshot) {
	if r.preview != noPreview || !snap.Shrinking || !pausesAtFind(snap.Settings) {
		return
	}
	r.preview = previewAsked
	test := r.test.Test
	s.shell.Async(s, func() func() {
		time.Sleep(quickShrinking)
		v := test.Preview(r.exploration)
		return func() { s.openPreview(r, v) }
	})
}

func (s *Screen) openPreview(r *run, v *session.Violation) {
	if v == nil || s.running != r || s.plan != r.plan || r.stopping || s.shell.Busy() {
		return
	}
	r.preview, s.selected = previewOpened, r.test
	s.shell.Send(Open{Test: r.test.Test, Outcome: &v.Outcome, Shrunk: func() session.Violation {
		all := r.exploration.Wait().Violations
		if i := slices.IndexFunc(all, func(shrunk session.Violation) bool { return shrunk.Find.Key == v.Find.Key }); i >= 0 {
			return all[i]
		}
		return *v
	}})
}
