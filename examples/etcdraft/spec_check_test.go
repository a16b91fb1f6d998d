package etcdraft

import (
	"testing"

	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// A monitor that cannot fail proves nothing, so each is shown a history that breaks it.
func TestEachPropertyCanFail(t *testing.T) {
	var (
		entry   = replica.Entry{Index: 1, Term: 1, Data: encodePut(Put{ID: "w", Key: "x", Value: "new"})}
		write   = Call{ID: "w", Key: "x", Value: "new"}
		applied = Applied{Node: 1, Term: 1, Entry: entry}
		written = Return{ID: "w"}
		read    = Call{ID: "r", Key: "x"}
	)
	for _, test := range []struct {
		want   string
		events []any
	}{
		{"two leaders", []any{Elected{Node: 1, Term: 1}, Elected{Node: 2, Term: 1}}},
		{"logs disagree", []any{applied, Applied{Node: 2, Term: 2, Entry: replica.Entry{Index: 1, Term: 2}}}},
		{"skips to entry", []any{Applied{Node: 1, Term: 1, Entry: replica.Entry{Index: 2, Term: 1}}}},
		{"no node has applied it", []any{write, written}},
		{"write is lost", []any{write, applied, written, Elected{Node: 2, Term: 2}}},
		{"stale read", []any{applied, read, ReadAllowed{Node: 2, ID: "r"}}},
		{"not linearizable", []any{write, applied, written, read, Return{ID: "r"}}},
		{"gets a reply", []any{read}},
	} {
		t.Run(test.want, func(t *testing.T) {
			explorer.Run(t, func(c *machine.Context) {
				anything.addMonitors(c)
				for _, event := range test.events {
					c.Announce(event)
				}
			}, explorer.WantViolation(test.want))
		})
	}
}
