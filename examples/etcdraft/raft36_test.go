//go:build raft36

package etcdraft

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/trace"
)

// Raft v3.6.0 has a bug of its own (etcd-io/etcd#20418). A leader matches
// heartbeat replies to reads by the read's context alone. So when a read is
// repeated, an old reply confirms it again, along with every read queued before
// it, even if another leader has committed entries since.
var libraryBugs = []knownBug{
	{"StaleRead", slowLinks, "stale read"},
	// The same bug, where a client really reads an old value and porcupine objects.
	{"StaleValue", slowLinks.seenByClients(), "not linearizable"},
}

func TestLibraryBug(t *testing.T) {
	for _, bug := range libraryBugs {
		t.Run(bug.name, bug.find)
	}
}

// TestKeptTrace shows the stale read at once, without a search.
func TestKeptTrace(t *testing.T) {
	paths, err := filepath.Glob("testdata/pswb/TestLibraryBug/StaleRead/*.trace")
	if err != nil || len(paths) != 1 {
		t.Fatalf("want one trace, but have %v, %v", paths, err)
	}
	kept, err := trace.Load(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	v, err := explorer.Replay(slowLinks.run, kept, maxSteps)
	if err != nil || v == nil || !strings.Contains(v.Message, "stale read") {
		t.Fatalf("want a stale read, but have %+v, %v", v, err)
	}
	t.Log(v.Story)
}
