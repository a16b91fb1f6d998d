package search

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// Nondeterminism may show in only some runs, so these are tried many times.
const (
	triesToLocate = 20
	triesToAudit  = 30
	triesToRepeat = 20
)

// audit runs the recorded execution x of first again, on second. If that goes
// differently, something is at work that the explorer does not control, and
// audit returns an execution that fails with Nondeterminism at that step. It
// gives x the warnings of the second run.
func audit(first *sim.Engine, x *sim.Execution, second *sim.Engine) *sim.Execution {
	steps := x.Schedule.Steps()
	rerun, detail := decide.Replay{Schedule: trace.Schedule{Decisions: x.Decisions}}, sim.Digests
	if x.Mutated {
		detail = sim.Sites
	}
	again := replay(second, rerun, detail)
	x.Warnings = again.Warnings
	if again.Fatal {
		return again
	}
	d := second.Recording.Compare(&first.Recording, steps)
	if d == nil && x.Violation == nil && (again.Violation != nil && !x.Tail || x.Ended && !again.Ended) {
		d = &sim.Difference{Step: steps, First: "the run was over", Then: "there was more to do"}
		if f := again.Violation; f != nil {
			d.Then = fmt.Sprintf("it ended in %s: %s", f.Kind, f.Message)
		}
	}
	if d == nil {
		return nil
	}
	for range triesToLocate {
		if replay(second, rerun, sim.Sites).Fatal || d.Locate(&second.Recording) {
			break
		}
	}
	at := ""
	if d.Site.File != "" {
		at = " (" + d.Site.String() + ")"
	}
	f := violation.At([]callers.Site{d.Site}, violation.Nondeterminism,
		"two runs with the same decisions differ at step %d%s\nfirst: %s\nthen:  %s\nlikely cause: %s",
		d.Step, at, d.First, d.Then, likelyCause(d))
	return &sim.Execution{Violation: f, Fatal: true, Schedule: trace.Schedule{Decisions: x.Prefix(d.Step)}}
}

// auditOften looks for nondeterminism along a schedule that is known or said to have some.
func auditOften(first, second *sim.Engine, decisions []trace.Decision, confined bool) *sim.Execution {
	for range triesToAudit {
		x := replay(first, decide.Replay{Schedule: trace.Schedule{Decisions: decisions}, Confined: confined}, sim.Digests)
		if x.Fatal {
			return x
		}
		if differs := audit(first, x, second); differs != nil {
			return differs
		}
	}
	return nil
}

const (
	byMap      = "the order of a map; range over slices.Sorted(maps.Keys(m)) instead"
	byClock    = "time.Now or another real clock; use c.Now and c.After instead"
	byRandom   = "math/rand or another source of randomness; use c.Intn and c.Bool instead"
	byLeftover = "state left over from an earlier iteration, such as a global or a variable declared outside the test body"
	byAnything = "the order of a map, time.Now, math/rand, or state left over from an earlier iteration"
)

var (
	// Virtual time begins in 2000, so a date in a later decade, or a count of
	// seconds or finer units since 1970 that means one, comes from a real clock.
	realTime = regexp.MustCompile(`\b20[2-9]\d-\d\d-\d\dT|\b(1[7-9]|2\d)\d{8}(\d{3}){0,3}\b`)
	suspects = []struct {
		code  *regexp.Regexp
		cause string
	}{
		{regexp.MustCompile(`\btime\.(Now|Since|Until)\(`), byClock},
		{regexp.MustCompile(`\b(rand|uuid)\.\p{Lu}`), byRandom},
		{regexp.MustCompile(`\bmaps\.(Keys|Values|All)\(|\bfor\b.*\brange\s+[\pL_]`), byMap},
		{regexp.MustCompile(`\+\+|\+=|\.Add\(1\)`), byLeftover},
	}
)

// likelyCause guesses from the payloads, and from the source just before the step.
func likelyCause(d *sim.Difference) string {
	nearby := ""
	if source, err := os.ReadFile(d.Site.File); err == nil {
		lines := strings.Split(string(source), "\n")
		const linesSearched = 12
		end := min(d.Site.Line, len(lines))
		for i := end - 1; i >= max(0, end-linesSearched) && nearby == ""; i-- {
			for _, s := range suspects {
				if nearby == "" && s.code.MatchString(lines[i]) {
					nearby = s.cause
				}
			}
			if strings.HasPrefix(lines[i], "func ") {
				break
			}
		}
	}
	switch {
	case nearby != byRandom && realTime.MatchString(value.Event(d.Events[0])):
		return byClock
	case nearby != "":
		return nearby
	}
	return byAnything
}
