package explore

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/covertree"
)

// A plan is what the user wants running. Keys change the plan and the
// settings; steer then stops and starts explorations until they match.
type plan struct {
	test  *test
	sweep bool
	all   bool // each test gets a turn, over and over
	round int  // of all
}

// A run is one exploration: a stretch of a search with unchanging settings.
type run struct {
	test        *test
	plan        *plan
	settings    job.Settings
	workers     int
	exploration *session.Exploration
	before      session.Totals

	stopping  bool
	shrinking bool
	preview   preview
	rate      float64                    // iterations a second
	fresh     map[coverage.Key]time.Time // when each row was first reached; kept for freshFor
	saved     time.Time
}

const (
	pollEvery = 125 * time.Millisecond
	firstPoll = pollEvery / 4 // so that a new run shows its first counts at once
	// A slow poll is followed by a pause pollShare times as long, up to maxPause, to leave the cores to the workers.
	pollShare     = 40
	maxPause      = 2 * time.Second
	stopWait      = 2 * time.Second // for a step that may hang, on quitting
	rateSmoothing = 4               // each poll moves the rate a quarter of the way to the latest
	freshFor      = 2 * time.Second
	saveEvery     = 5 * time.Second
	// When all tests run, a turn lasts at most turnTime. It has firstTurn iterations
	// in the first round, and four times as many in each of the next growingRounds.
	growingRounds = 8
	turnTime      = 3 * time.Second
	firstTurn     = 1000
)

// wanted returns the settings that a plan calls for.
func (s *Screen) wanted(p *plan) job.Settings {
	settings := p.test.Choices.Asked()
	settings.Iterations, settings.Time = s.Flags.Iterations, s.Flags.Time
	if p.sweep {
		// With one failover an iteration, a violation is never blamed on an innocent point.
		settings.Failover, settings.FailoverTimes = []string{point.Sweep}, 1
	}
	switch {
	case s.limited():
	case p.all && !settings.Sweeps():
		settings.Iterations, settings.Time = firstTurn<<(2*min(p.round, growingRounds)), turnTime
	default:
		settings.Iterations = job.Endless
	}
	return settings
}

func (s *Screen) limited() bool { return s.Flags.Iterations > 0 || s.Flags.Time > 0 }

func (s *Screen) workers() int {
	if s.General.Workers > 0 {
		return s.General.Workers
	}
	return s.Session.Config.Workers
}

// steer stops a run that no longer matches the plan, or else starts the build or the run that is wanted.
func (s *Screen) steer() {
	switch r, p := s.running, s.plan; {
	case r != nil:
		if p != r.plan || p.test != r.test || s.workers() != r.workers || !reflect.DeepEqual(s.wanted(p), r.settings) {
			r.stopping = true
			r.exploration.Stop()
		}
	case s.build.again && !s.build.busy:
		s.Rebuild()
	case p != nil && !s.build.pending():
		t := p.test
		r = &run{test: t, plan: p, settings: s.wanted(p), workers: s.workers(), before: t.Totals, saved: time.Now()}
		r.exploration = s.Session.ExploreWithWitnesses(t.Test, r.settings, t.Totals.Position, r.workers)
		s.running, t.failure = r, nil
		s.poll(r, firstPoll)
	}
}

// polled is what one poll has found out.
type polled struct {
	snap   session.Snapshot
	totals session.Totals
	tree   *covertree.Tree
	fresh  map[coverage.Key]time.Time
	at     time.Time
	cost   time.Duration
}

// poll adds up the search a little later. All that grows with the number of
// coverage rows is done in the background, so that no key waits for it.
func (s *Screen) poll(r *run, after time.Duration) {
	test, latest, fresh := r.test.Test, r.test.Totals, maps.Clone(r.fresh)
	s.shell.Async(s, func() func() {
		select {
		case <-r.exploration.Done():
		case <-time.After(after):
		}
		msg := polled{at: time.Now(), snap: r.exploration.Snapshot()}
		msg.totals = r.before.With(test, msg.snap, latest)
		msg.tree = s.treeOf(msg.totals)
		msg.fresh = freshRows(fresh, latest, msg.totals, msg.at)
		msg.cost = time.Since(msg.at)
		return func() { s.polled(msg) }
	})
}

func freshRows(fresh map[coverage.Key]time.Time, before, after session.Totals, now time.Time) map[coverage.Key]time.Time {
	maps.DeleteFunc(fresh, func(_ coverage.Key, at time.Time) bool { return now.Sub(at) > freshFor })
	if len(before.Growth) == len(after.Growth) {
		return fresh
	}
	if fresh == nil {
		fresh = map[coverage.Key]time.Time{}
	}
	old := map[coverage.Key]coverage.Counts{}
	for _, row := range before.Result.Coverage {
		old[row.Key] = row.Counts
	}
	for _, row := range after.Result.Coverage {
		was := old[row.Key]
		if row.Counted() && was.Hits == 0 && row.Hits > 0 || row.CountedPoint() && was.Failovers() == 0 && row.Failovers() > 0 {
			fresh[row.Key] = now
		}
	}
	return fresh
}

// last stops the run and returns its totals. It does not wait long for a step that hangs.
func (r *run) last() session.Totals {
	r.exploration.Stop()
	select {
	case <-r.exploration.Done():
	case <-time.After(stopWait):
	}
	return r.before.With(r.test.Test, r.exploration.Snapshot(), r.test.Totals)
}

func (s *Screen) polled(msg polled) {
	r := s.running
	t := r.test
	if took := msg.totals.Elapsed - t.Totals.Elapsed; took > 0 {
		rate := max(0, float64(msg.totals.Result.Iterations-t.Totals.Result.Iterations)) / took.Seconds()
		if r.rate > 0 {
			rate = r.rate + (rate-r.rate)/rateSmoothing
		}
		r.rate = rate
	}
	t.Totals, t.tree, r.fresh, s.coverage.all.stale = msg.totals, msg.tree, msg.fresh, true
	r.shrinking = len(msg.snap.Result.Finds) > len(msg.snap.Violations)
	if msg.snap.Finished {
		s.running, t.failure = nil, msg.snap.Err
		s.save(t)
		s.finished(r, msg.snap)
		return
	}
	s.previewSlowFind(r, msg.snap)
	s.poll(r, min(max(pollEvery, pollShare*msg.cost), maxPause))
	if msg.at.Sub(r.saved) >= saveEvery {
		r.saved = msg.at
		s.save(t)
	}
}

// finished decides what follows a run.
func (s *Screen) finished(r *run, snap session.Snapshot) {
	for _, v := range snap.Violations {
		s.Notice(v.SaveErr)
	}
	current, sweep := s.plan == r.plan, snap.Settings.Sweeps()
	found := len(snap.Violations) > 0 && pausesAtFind(snap.Settings)
	switch {
	case found && current:
		s.plan, s.selected = nil, r.test
		switch v := snap.Violations[0]; {
		case r.preview == previewOpened: // Replay takes the shrunk trace by itself.
		case s.shell.Busy():
			s.shell.Warn("Paused at a violation, which is listed in pane %d.", violationsPane+1)
		default:
			s.shell.Send(Open{Test: r.test.Test, Outcome: &v.Outcome, Path: v.Path})
		}
	case !current, r.stopping && snap.Err == nil:
	case s.plan.all:
		s.nextTurn()
	default:
		s.plan = nil
		switch {
		case snap.Err != nil:
		case snap.Skipped != "":
			s.shell.Warn("The body has skipped the test: %s", snap.Skipped)
		case sweep && !snap.Complete:
			s.shell.Warn("The sweep has stopped unfinished, at the time limit or at a violation that ends a search.")
		case sweep:
			s.shell.Say("The sweep is over: %s.", sweepVerdict(r.test.Totals.Swept))
		case snap.Result.Exhausted && len(r.test.warnings()) > 0:
			s.shell.Say("%s has exhausted the test; %s shows what that leaves open.", strings.Join(snap.Settings.Strategies, ", "), s.key(keymap.Messages))
		case snap.Result.Exhausted:
			s.shell.Say("%s has tried every execution.", strings.Join(snap.Settings.Strategies, ", "))
		case slices.ContainsFunc(snap.Result.Finds, func(f job.Find) bool { return f.Fatal }):
			s.shell.Warn("Paused: the search cannot go on past a hang or a crash.")
		case len(snap.Result.Finds) == job.MaxFinds:
			s.shell.Warn("Paused after %d distinct violations.", job.MaxFinds)
		default:
			s.shell.Say("Paused at the limit that the flags set; %s runs as much again.", s.key(keymap.Run))
		}
	}
}

// takesTurns reports whether running all tests includes t.
func (t *test) takesTurns() bool {
	return t.failure == nil && (!t.violated() || *t.settings().KeepGoing)
}

// nextTurn moves the plan for all tests on to the next that has anything left to show.
func (s *Screen) nextTurn() {
	p := s.plan
	at := slices.Index(s.tests, p.test)
	for i := at + 1; i <= at+len(s.tests); i++ {
		if i == len(s.tests) {
			p.round++
		}
		t := s.tests[i%len(s.tests)]
		once := s.limited() || t.settings().Sweeps() || t.Totals.Result.Exhausted
		if t.takesTurns() && (p.round == 0 || !once) {
			p.test = t
			return
		}
	}
	s.plan = nil
	s.shell.Say("All tests have had their turn.")
}

func (s *Screen) isRunning(t *test) bool { return s.running != nil && s.running.test == t }
