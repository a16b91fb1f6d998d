package etcdraft

import (
	"slices"

	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/monitor"
)

// OneLeaderATerm says that no two nodes are elected in the same term.
type OneLeaderATerm struct{ leaders map[uint64]uint64 }

func (*OneLeaderATerm) Define(d *monitor.Def) {
	d.State("Watching", monitor.Entry((*OneLeaderATerm).start), monitor.On((*OneLeaderATerm).elected))
}

func (m *OneLeaderATerm) start(*monitor.Context) { m.leaders = map[uint64]uint64{} }

func (m *OneLeaderATerm) elected(c *monitor.Context, e Elected) {
	other, taken := m.leaders[e.Term]
	c.Assert(!taken || other == e.Node, "two leaders in term %d: nodes %d and %d", e.Term, other, e.Node)
	m.leaders[e.Term] = e.Node
}

// LogsAgree says that all nodes, in all their lives, apply the same entry at each index.
type LogsAgree struct{ log []replica.Entry }

func (*LogsAgree) Define(d *monitor.Def) { d.State("Watching", monitor.On((*LogsAgree).applied)) }

func (m *LogsAgree) applied(c *monitor.Context, a Applied) {
	i := int(a.Entry.Index) - 1
	c.Assert(i <= len(m.log), "node %d skips to entry %d", a.Node, a.Entry.Index)
	if i == len(m.log) {
		m.log = append(m.log, a.Entry)
	}
	c.Assert(m.log[i] == a.Entry, "logs disagree: node %d applies %+v in place of %+v", a.Node, a.Entry, m.log[i])
}

// WritesSurvive says that a Put is acknowledged only once it is applied, and
// that it is then on the disk of every leader of a later term.
type WritesSurvive struct {
	disks        map[uint64][]replica.Entry
	isPut        map[RequestID]bool
	firstApplied map[RequestID]Applied
	acknowledged []Applied
}

func (*WritesSurvive) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.Entry((*WritesSurvive).start),
		monitor.On((*WritesSurvive).written),
		monitor.On((*WritesSurvive).called),
		monitor.On((*WritesSurvive).applied),
		monitor.On((*WritesSurvive).returned),
		monitor.On((*WritesSurvive).elected))
}

func (m *WritesSurvive) start(*monitor.Context) {
	m.disks, m.isPut, m.firstApplied = map[uint64][]replica.Entry{}, map[RequestID]bool{}, map[RequestID]Applied{}
}

func (m *WritesSurvive) written(_ *monitor.Context, w Written) {
	m.disks[w.Node] = overwrite(m.disks[w.Node], w.Change.Entries)
}

func (m *WritesSurvive) called(_ *monitor.Context, call Call) { m.isPut[call.ID] = call.isPut() }

func (m *WritesSurvive) applied(_ *monitor.Context, a Applied) {
	put, err := decodePut(a.Entry.Data)
	if _, known := m.firstApplied[put.ID]; err == nil && !known {
		m.firstApplied[put.ID] = a
	}
}

func (m *WritesSurvive) returned(c *monitor.Context, r Return) {
	if m.isPut[r.ID] {
		write, applied := m.firstApplied[r.ID]
		c.Assert(applied, "write %s is acknowledged, but no node has applied it", r.ID)
		m.acknowledged = append(m.acknowledged, write)
	}
}

func (m *WritesSurvive) elected(c *monitor.Context, e Elected) {
	for _, write := range m.acknowledged {
		// Votes that were long on their way can still elect a leader of an earlier term.
		c.Assert(e.Term <= write.Term || slices.Contains(m.disks[e.Node], write.Entry),
			"an acknowledged write is lost: node %d leads term %d without %+v", e.Node, e.Term, write.Entry)
	}
}

// ReadsAreFresh says that a read's index is at least the highest that any node
// had applied when the read began.
type ReadsAreFresh struct {
	highest uint64
	atLeast map[RequestID]uint64
}

func (*ReadsAreFresh) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.Entry((*ReadsAreFresh).start),
		monitor.On((*ReadsAreFresh).applied),
		monitor.On((*ReadsAreFresh).called),
		monitor.On((*ReadsAreFresh).allowed))
}

func (m *ReadsAreFresh) start(*monitor.Context) { m.atLeast = map[RequestID]uint64{} }

func (m *ReadsAreFresh) applied(_ *monitor.Context, a Applied) {
	m.highest = max(m.highest, a.Entry.Index)
}

func (m *ReadsAreFresh) called(_ *monitor.Context, call Call) { m.atLeast[call.ID] = m.highest }

func (m *ReadsAreFresh) allowed(c *monitor.Context, r ReadAllowed) {
	c.Assert(r.Index >= m.atLeast[r.ID], "stale read: node %d may serve %s at index %d, but index %d was applied before it began",
		r.Node, r.ID, r.Index, m.atLeast[r.ID])
}

// RequestsEnd says that every request gets a reply, once nothing fails any more.
type RequestsEnd struct{}

func (*RequestsEnd) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*RequestsEnd).called), monitor.On((*RequestsEnd).returned))
}

func (*RequestsEnd) called(c *monitor.Context, call Call) {
	c.Expect(call.ID, "request %s gets a reply", call.ID)
}

func (*RequestsEnd) returned(c *monitor.Context, r Return) { c.Met(r.ID) }
