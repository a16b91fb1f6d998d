package etcdraft

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pswb/pswb/explorer"
)

// A knownBug is a scenario, and the violation that it can end in.
type knownBug struct {
	name string
	scenario
	want string
}

var applicationBugs = []knownBug{
	{"VoteBeforeSave", durability.with(VoteBeforeSave), "two leaders"},
	// With every monitor on, LogsAgree sometimes sees the loss before raft panics.
	{"AckBeforeSave", durability.with(AckBeforeSave).seenByClients(), "tocommit"},
}

// The test passes because the explorer finds the bugs.
func TestApplicationBug(t *testing.T) {
	for _, bug := range applicationBugs {
		t.Run(bug.name, bug.find)
	}
}

func (b knownBug) find(t *testing.T) {
	explorer.Run(t, b.run, maxSteps, explorer.Iterations(10_000), explorer.WantViolation(b.want))
}

// whyTheVoteIsLost returns the decisive steps of the first trace that is found for VoteBeforeSave.
func whyTheVoteIsLost(t *testing.T) string {
	t.Helper()
	scenario := durability.with(VoteBeforeSave)
	report, err := explorer.Explore(t.Context(), scenario.run, maxSteps, explorer.Iterations(10_000))
	if err != nil || len(report.Violations) != 1 {
		t.Fatalf("want one violation, got %v and the error %v", report, err)
	}
	steps, err := explorer.Decisive(t.Context(), scenario.run, report.Violations[0].Trace, maxSteps)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(steps)
}

// If the second election still needs a timeout after the crash, that timeout is the decisive step.
func TestTheCrashThatLosesTheVoteIsNamed(t *testing.T) {
	if why := whyTheVoteIsLost(t); !strings.Contains(why, "crashes") && !strings.Contains(why, "the failover in step") {
		t.Fatalf("no crash is named in %s", why)
	}
}
