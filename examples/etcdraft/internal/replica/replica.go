// Package replica puts etcd's RawNode behind plain values. It decides nothing
// and does no I/O.
//
// Raft v3.7 passes protocol buffers by pointer and v3.6 by value. That
// difference ends in convert.go and convert_raft36.go, so that one store runs on both.
package replica

import (
	"io"
	"log"
	"math"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"
)

// An Entry is one place in the log. A new leader's first entry has no Data.
type Entry struct {
	Index, Term uint64
	Data        string
}

// HardState is what a replica must remember besides its log.
type HardState struct{ Term, Vote, Commit uint64 }

// A Message goes from one replica to another. The fields are raftpb.Message's.
type Message struct {
	Type                   raftpb.MessageType
	From, To, Term         uint64
	LogTerm, Index, Commit uint64
	Entries                []Entry
	Context                string
	Reject                 bool
	RejectHint             uint64
}

// Durable is what is on a disk, or is to be written there. Entries replace those
// from the same index on.
type Durable struct {
	HardState HardState
	Entries   []Entry
}

// A Read may be served once the log is applied up to Index.
type Read struct {
	Context string
	Index   uint64
}

// Ready is a batch of work. Save, unless nil, must be durable before the rest is done.
type Ready struct {
	Save      *Durable
	Messages  []Message
	Committed []Entry
	Reads     []Read
}

// A Replica is one member of a raft group.
type Replica struct {
	node    *raft.RawNode
	storage *raft.MemoryStorage
	ready   raft.Ready // between Ready and Advance
}

// New starts replica id, of a group numbered from 1 to size, from what its disk holds.
func New(id uint64, size int, disk Durable) (*Replica, error) {
	voters := make([]uint64, size)
	for i := range voters {
		voters[i] = uint64(i + 1)
	}
	storage := raft.NewMemoryStorage()
	if err := storage.SetHardState(encodeHardState(disk.HardState)); err != nil {
		return nil, err
	}
	if err := storage.Append(convertAll(disk.Entries, encodeEntry)); err != nil {
		return nil, err
	}
	node, err := raft.NewRawNode(&raft.Config{
		ID:      id,
		Storage: fixedGroup{storage, voters},
		// Raft draws its election timeouts from crypto/rand, which no trace could
		// replay. So they never run out, and the caller's timer calls Campaign.
		ElectionTick:    math.MaxInt32 / 2,
		HeartbeatTick:   1,
		MaxSizePerMsg:   math.MaxUint64,
		MaxInflightMsgs: 16,
		Logger:          quiet,
	})
	if err != nil {
		return nil, err
	}
	return &Replica{node: node, storage: storage}, nil
}

// Campaign starts an election.
func (r *Replica) Campaign() error { return r.node.Campaign() }

// Heartbeat has a leader send its heartbeats.
func (r *Replica) Heartbeat() { r.node.Tick() }

// Propose asks for data to be appended to the log. It may be lost without notice.
func (r *Replica) Propose(data string) error { return r.node.Propose([]byte(data)) }

// ReadIndex asks for a Read with the given context. It may be lost without notice.
func (r *Replica) ReadIndex(context string) { r.node.ReadIndex([]byte(context)) }

// Step takes a message from another replica.
func (r *Replica) Step(m Message) error { return r.node.Step(encodeMessage(m)) }

// Status returns the replica's term, and whether it takes itself for the leader.
func (r *Replica) Status() (term uint64, leads bool) {
	status := r.node.BasicStatus()
	return decodeHardState(status.HardState).Term, status.RaftState == raft.StateLeader
}

// Ready returns the next batch of work, if there is any. Advance must follow it.
func (r *Replica) Ready() (Ready, bool) {
	if !r.node.HasReady() {
		return Ready{}, false
	}
	r.ready = r.node.Ready()
	ready := Ready{
		Messages:  convertAll(r.ready.Messages, decodeMessage),
		Committed: convertAll(r.ready.CommittedEntries, decodeEntry),
		Reads: convertAll(r.ready.ReadStates, func(s raft.ReadState) Read {
			return Read{Context: string(s.RequestCtx), Index: s.Index}
		}),
	}
	if r.ready.MustSync {
		ready.Save = &Durable{decodeHardState(r.node.BasicStatus().HardState), convertAll(r.ready.Entries, decodeEntry)}
	}
	return ready, true
}

// Advance says that the last batch is done.
func (r *Replica) Advance() error {
	if err := r.storage.Append(r.ready.Entries); err != nil {
		return err
	}
	r.node.Advance(r.ready)
	r.ready = raft.Ready{}
	return nil
}

// fixedGroup is storage whose voters never change, so the log need not list them.
type fixedGroup struct {
	*raft.MemoryStorage
	voters []uint64
}

// quietLogger keeps raft's panics, and spares it the cost of formatting its chatter.
type quietLogger struct{ *raft.DefaultLogger }

func (quietLogger) Infof(string, ...any) {}

var quiet = quietLogger{&raft.DefaultLogger{Logger: log.New(io.Discard, "", 0)}}

func convertAll[From, To any](all []From, convert func(From) To) []To {
	if len(all) == 0 {
		return nil
	}
	converted := make([]To, len(all))
	for i, each := range all {
		converted[i] = convert(each)
	}
	return converted
}
