package search

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// audit runs the recorded execution x of first again, on second. If that goes
// differently, something is at work that the explorer does not control, and
// audit returns an execution that fails with Nondeterminism at that step. It
// gives x the warnings of the second run.
func audit(first *sim.Engine, x *sim.Execution, second *sim.Engine) *sim.Execution {
	steps := x.Schedule.Steps()
	plan := &sim.Plan{Schedule: trace.Schedule{Decisions: x.Decisions}, Record: sim.Digests}
	if x.Mutated {
		plan.Record = sim.Sites
	}
	again := second.Run(plan)
	if x.Warnings = again.Warnings; again.Fatal {
		return again
	}
	d := second.Compare(first, steps)
	if d == nil && x.Failure == nil && (again.Failure != nil && !x.Tail || x.Quiet && !again.Quiet) {
		d = &sim.Difference{Step: steps, First: "the run was over", Then: "there was more to do"}
		if f := again.Failure; f != nil {
			d.Then = fmt.Sprintf("it ended in %s: %s", f.Kind, f.Message)
		}
	}
	if d == nil {
		return nil
	}
	plan.Record = sim.Sites
	for range 20 {
		if second.Run(plan).Fatal || d.Locate(second) {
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
	return &sim.Execution{Failure: f, Fatal: true, Schedule: trace.Schedule{Decisions: x.Prefix(d.Step)}}
}

// auditOften looks for nondeterminism along a schedule that is known or said to have some.
func auditOften(first, second *sim.Engine, decisions []trace.Decision) *sim.Execution {
	for range 30 {
		x := first.Run(&sim.Plan{Schedule: trace.Schedule{Decisions: decisions}, Record: sim.Digests})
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
		end := min(d.Site.Line, len(lines))
		for i := end - 1; i >= max(0, end-12) && nearby == ""; i-- {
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
