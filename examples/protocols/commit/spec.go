package commit

import (
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: one transaction among three participants, and up to two failovers.
func Scenario(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &Atomic{})
		var participants []machine.ID
		for range 3 {
			participants = append(participants, c.Create(&MockParticipant{}))
		}
		log := &mock.Table[string, Status]{Name: "log", MaxFaults: -1}
		failover.Supervise(c, func() machine.Machine {
			return &Coordinator{Participants: participants, Log: log, Fixed: fixed}
		}, failover.Times(2))
	}
}

// A MockParticipant votes either way, and ends with the first decision that it hears.
type MockParticipant struct{}

// Define implements machine.Machine.
func (*MockParticipant) Define(d *machine.Def) {
	d.State("Working", machine.On((*MockParticipant).vote), machine.On((*MockParticipant).obey))
}

func (*MockParticipant) vote(c *machine.Context, p Prepare) { c.Send(p.ReplyTo, Vote{Yes: c.Bool()}) }

func (*MockParticipant) obey(c *machine.Context, d Decision) {
	c.Announce(d.Status)
	c.Halt()
}

// Atomic is the specification: all participants end alike, they commit only if
// none voted no, and each that voted gets to an end.
type Atomic struct {
	refused bool
	outcome Status
}

// Define implements monitor.Monitor.
func (*Atomic) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*Atomic).voted), monitor.On((*Atomic).ended))
}

func (m *Atomic) voted(c *monitor.Context, v Vote) {
	m.refused = m.refused || !v.Yes
	c.Expect(c.From(), "%v learns the decision", c.From())
}

func (m *Atomic) ended(c *monitor.Context, s Status) {
	c.Assert(s == Aborted || !m.refused, "%v has committed, although one voted no", c.From())
	c.Assert(m.outcome == "" || m.outcome == s, "the participants disagree: %v has %s, and another has %s", c.From(), s, m.outcome)
	m.outcome = s
	c.Met(c.From())
}
