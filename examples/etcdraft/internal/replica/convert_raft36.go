//go:build raft36

package replica

import "go.etcd.io/raft/v3/raftpb"

// InitialState implements raft.Storage.
func (g fixedGroup) InitialState() (raftpb.HardState, raftpb.ConfState, error) {
	hard, conf, err := g.MemoryStorage.InitialState()
	conf.Voters = g.voters
	return hard, conf, err
}

func encodeHardState(h HardState) raftpb.HardState {
	return raftpb.HardState{Term: h.Term, Vote: h.Vote, Commit: h.Commit}
}

func decodeHardState(h raftpb.HardState) HardState {
	return HardState{Term: h.Term, Vote: h.Vote, Commit: h.Commit}
}

func encodeEntry(e Entry) raftpb.Entry {
	return raftpb.Entry{Index: e.Index, Term: e.Term, Data: []byte(e.Data)}
}

func decodeEntry(e raftpb.Entry) Entry {
	return Entry{Index: e.Index, Term: e.Term, Data: string(e.Data)}
}

func encodeMessage(m Message) raftpb.Message {
	return raftpb.Message{
		Type: m.Type, From: m.From, To: m.To, Term: m.Term,
		LogTerm: m.LogTerm, Index: m.Index, Commit: m.Commit,
		Entries: convertAll(m.Entries, encodeEntry), Context: []byte(m.Context),
		Reject: m.Reject, RejectHint: m.RejectHint,
	}
}

func decodeMessage(m raftpb.Message) Message {
	return Message{
		Type: m.Type, From: m.From, To: m.To, Term: m.Term,
		LogTerm: m.LogTerm, Index: m.Index, Commit: m.Commit,
		Entries: convertAll(m.Entries, decodeEntry), Context: string(m.Context),
		Reject: m.Reject, RejectHint: m.RejectHint,
	}
}
