//go:build !raft36

package etcdraft

import (
	"strings"
	"testing"

	"github.com/pswb/pswb/explorer"
)

// libraryBugs is empty: none is known in this version of raft.
var libraryBugs []knownBug

func TestStore(t *testing.T) {
	t.Run("Anything", func(t *testing.T) { explorer.Run(t, anything.run, maxSteps) })
	t.Run("Durability", func(t *testing.T) { explorer.Run(t, durability.run, maxSteps) })
	t.Run("SlowLinks", func(t *testing.T) { explorer.Run(t, slowLinks.run, maxSteps) })
}

func TestTheCrashThatLosesTheVoteIsDecisive(t *testing.T) {
	if why := whyTheVoteIsLost(t); !strings.Contains(why, "crashes") {
		t.Fatalf("want a crash among the decisive steps, got %s", why)
	}
}
