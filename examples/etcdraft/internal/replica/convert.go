//go:build !raft36

package replica

import "go.etcd.io/raft/v3/raftpb"

// InitialState implements raft.Storage.
func (g fixedGroup) InitialState() (*raftpb.HardState, *raftpb.ConfState, error) {
	hard, conf, err := g.MemoryStorage.InitialState()
	conf.Voters = g.voters
	return hard, conf, err
}

func encodeHardState(h HardState) *raftpb.HardState {
	return &raftpb.HardState{Term: &h.Term, Vote: &h.Vote, Commit: &h.Commit}
}

func decodeHardState(h *raftpb.HardState) HardState {
	return HardState{Term: h.GetTerm(), Vote: h.GetVote(), Commit: h.GetCommit()}
}

func encodeEntry(e Entry) *raftpb.Entry {
	return &raftpb.Entry{Index: &e.Index, Term: &e.Term, Data: []byte(e.Data)}
}

func decodeEntry(e *raftpb.Entry) Entry {
	return Entry{Index: e.GetIndex(), Term: e.GetTerm(), Data: string(e.GetData())}
}

func encodeMessage(m Message) *raftpb.Message {
	return &raftpb.Message{
		Type: &m.Type, From: &m.From, To: &m.To, Term: &m.Term,
		LogTerm: &m.LogTerm, Index: &m.Index, Commit: &m.Commit,
		Entries: convertAll(m.Entries, encodeEntry), Context: []byte(m.Context),
		Reject: &m.Reject, RejectHint: &m.RejectHint,
	}
}

func decodeMessage(m *raftpb.Message) Message {
	return Message{
		Type: m.GetType(), From: m.GetFrom(), To: m.GetTo(), Term: m.GetTerm(),
		LogTerm: m.GetLogTerm(), Index: m.GetIndex(), Commit: m.GetCommit(),
		Entries: convertAll(m.GetEntries(), decodeEntry), Context: string(m.GetContext()),
		Reject: m.GetReject(), RejectHint: m.GetRejectHint(),
	}
}
