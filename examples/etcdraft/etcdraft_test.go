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

func TestTheCrashThatLosesTheVoteIsDecisive(t *testing.T) {
	scenario := durability.with(VoteBeforeSave)
	report, err := explorer.Explore(t.Context(), scenario.run, maxSteps, explorer.Iterations(10_000))
	if err != nil || len(report.Violations) != 1 {
		t.Fatalf("want one violation, got %v and the error %v", report, err)
	}
	steps, err := explorer.Decisive(t.Context(), scenario.run, report.Violations[0].Trace, maxSteps)
	if err != nil || !strings.Contains(fmt.Sprint(steps), "crashes") {
		t.Fatalf("want a crash among the decisive steps, got %v and the error %v", steps, err)
	}
}
