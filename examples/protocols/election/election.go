// Package election is Raft's leader election.
//
// A server that hears of no leader stands for the next term, and asks for votes
// until it has a majority or its time is up. The bug: it counts replies, not
// voters, so a voter that answers a repeated request counts twice.
package election

import (
	"slices"
	"time"

	"github.com/pswb/pswb/machine"
)

// Events between servers.
type (
	// Cluster tells a server who the servers are, itself included.
	Cluster struct{ Servers []machine.ID }
	// RequestVote asks for a Vote.
	RequestVote struct {
		Term      int
		Candidate machine.ID
	}
	// Vote is the answer of a voter that agrees.
	Vote struct {
		Term  int
		Voter machine.ID
	}
	// Heartbeat says that a term has a leader.
	Heartbeat struct{ Term int }
)

type (
	timeout struct{}
	repeat  struct{}
)

// A Server takes part in elections. Leaders do not fail here, so one heartbeat
// keeps a follower quiet for the rest of the term.
type Server struct {
	// LastTerm is the last that it stands for.
	LastTerm int
	// Fixed counts each voter once.
	Fixed bool

	servers           []machine.ID
	term              int
	votedFor          machine.ID
	votes             []machine.ID
	timeout, repeater machine.Timer
}

// Define implements machine.Machine.
func (*Server) Define(d *machine.Def) {
	d.State("Joining",
		machine.On((*Server).join),
		machine.Defer[any]())
	d.State("Follower")
	d.State("Candidate",
		machine.Entry((*Server).stand),
		machine.On((*Server).ask),
		machine.On((*Server).count),
		machine.Exit((*Server).stopAsking))
	d.State("Leader",
		machine.Entry((*Server).lead))
	d.Always(
		machine.On((*Server).timedOut),
		machine.On((*Server).vote),
		machine.On((*Server).follow),
		machine.Ignore[Vote]())
}

func (s *Server) join(c *machine.Context, cluster Cluster) {
	s.servers = cluster.Servers
	s.restartTimeout(c)
	c.Goto("Follower")
}

func (s *Server) restartTimeout(c *machine.Context) {
	s.timeout.Stop()
	s.timeout = c.After(time.Duration(150+50*c.Intn(4))*time.Millisecond, timeout{})
}

func (s *Server) timedOut(c *machine.Context, _ timeout) {
	if s.term < s.LastTerm {
		c.Goto("Candidate")
	} else {
		c.Goto("Follower")
	}
}

func (s *Server) stand(c *machine.Context) {
	s.term++
	s.votedFor, s.votes = c.Self(), []machine.ID{c.Self()}
	s.restartTimeout(c)
	s.repeater = c.Every(50*time.Millisecond, repeat{})
	s.ask(c, repeat{})
}

func (s *Server) ask(c *machine.Context, _ repeat) {
	s.broadcast(c, RequestVote{Term: s.term, Candidate: c.Self()})
}

func (s *Server) stopAsking(*machine.Context) { s.repeater.Stop() }

func (s *Server) vote(c *machine.Context, r RequestVote) {
	if r.Term > s.term {
		s.term, s.votedFor = r.Term, r.Candidate
		s.restartTimeout(c)
		c.Goto("Follower")
	}
	if r.Term == s.term && s.votedFor == r.Candidate {
		c.Send(r.Candidate, Vote{Term: s.term, Voter: c.Self()})
	}
}

func (s *Server) count(c *machine.Context, v Vote) {
	if v.Term != s.term || s.Fixed && slices.Contains(s.votes, v.Voter) {
		return
	}
	s.votes = append(s.votes, v.Voter)
	if len(s.votes) > len(s.servers)/2 {
		c.Goto("Leader")
	}
}

func (s *Server) lead(c *machine.Context) {
	s.timeout.Stop()
	s.broadcast(c, Heartbeat{Term: s.term})
}

func (s *Server) follow(c *machine.Context, h Heartbeat) {
	if h.Term > s.term {
		s.term, s.votedFor = h.Term, machine.ID{}
	}
	if h.Term == s.term {
		s.timeout.Stop()
		c.Goto("Follower")
	}
}

func (s *Server) broadcast(c *machine.Context, event any) {
	for _, server := range s.servers {
		if server != c.Self() {
			c.Send(server, event)
		}
	}
}
