//go:build raft36

package etcdraft

import "testing"

// Raft v3.6.0 has a bug of its own (etcd-io/etcd#20418). A leader matches
// heartbeat replies to reads by the read's context alone. So when a read is
// repeated, an old reply confirms it again, along with every read queued before
// it, even if another leader has committed entries since.
var libraryBugs = []knownBug{
	{"StaleRead", slowLinks, "stale read"},
}

func TestLibraryBug(t *testing.T) {
	for _, bug := range libraryBugs {
		t.Run(bug.name, bug.find)
	}
}
