package tickets

import (
	"errors"
	"slices"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

func TestTickets(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		monitor.Add(c, &FairTickets{})
		store := &MockStore{} // made outside the service, so it survives
		service := failover.Supervise(c, func() machine.Machine { return &Dispenser{Store: store} }, failover.Times(2))
		for range 3 {
			c.Create(&Customer{Service: service})
		}
	})
}

// FairTickets is the specification.
type FairTickets struct {
	numbers []int
	served  []machine.ID
}

func (*FairTickets) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*FairTickets).asked), monitor.On((*FairTickets).answered))
}

// Liveness: whoever asks gets a ticket in the end.
func (m *FairTickets) asked(c *monitor.Context, t Take) {
	if !slices.Contains(m.served, t.ReplyTo) {
		c.Expect(t.ReplyTo, "%v gets a ticket", t.ReplyTo)
	}
}

// Safety: no number is handed out twice.
func (m *FairTickets) answered(c *monitor.Context, t Ticket) {
	c.Assert(!slices.Contains(m.numbers, t.Number), "ticket %d was handed out twice", t.Number)
	m.numbers = append(m.numbers, t.Number)
	m.served = append(m.served, c.To())
	c.Met(c.To())
}

// A MockStore fails whenever the explorer says so.
type MockStore struct{ last int }

var errDown = errors.New("the store is down")

func (s *MockStore) Load(t *machine.Task) (int, error) {
	if t.Fault("load fails") {
		return 0, errDown
	}
	return s.last, nil
}

func (s *MockStore) Save(t *machine.Task, last int) error {
	if t.Fault("save fails") {
		return errDown
	}
	s.last = max(s.last, last) // the save of a Dispenser that has died may land late
	return nil
}

// A Customer asks for a ticket, and again after each restart until it has one.
type Customer struct{ Service machine.ID }

func (*Customer) Define(d *machine.Def) {
	d.State("Asking",
		machine.Entry((*Customer).ask),
		machine.Goto[failover.Restarted]("Asking"),
		machine.On((*Customer).leave))
}

func (u *Customer) ask(c *machine.Context) {
	failover.Watch(c, u.Service)
	c.Send(u.Service, Take{ReplyTo: c.Self()})
}

func (u *Customer) leave(c *machine.Context, _ Ticket) { c.Halt() }
