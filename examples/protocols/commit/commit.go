// Package commit is two-phase commit, with a coordinator that fails over.
//
// The Coordinator logs that a transaction has begun, collects votes, logs its
// decision and tells the participants. One that finds an undecided transaction
// in the log aborts it. The bug: it tells the participants before it logs.
package commit

import (
	"errors"
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// A Status says how far the transaction has got.
type Status string

// The statuses that the log can hold.
const (
	Begun     Status = "begun"
	Committed Status = "committed"
	Aborted   Status = "aborted"
)

// Events between the Coordinator and the participants.
type (
	// Prepare asks for a Vote.
	Prepare struct{ ReplyTo machine.ID }
	// Vote says whether a participant can commit.
	Vote struct{ Yes bool }
	// Decision ends the transaction. It may be repeated.
	Decision struct{ Status Status }
)

type (
	// logged is what the log holds; the zero value is nothing.
	logged struct {
		Status Status
		ETag   mock.ETag
	}
	// logFailed leaves open what the log holds: an earlier coordinator's write may have landed late.
	logFailed struct{ Err error }
	timeout   struct{}
)

const key = "transaction"

// A Coordinator carries out one transaction.
type Coordinator struct {
	Participants []machine.ID
	Log          *mock.Table[string, Status]
	// Fixed logs the decision before it tells anyone.
	Fixed bool

	etag    mock.ETag
	yes     int
	timeout machine.Timer
}

// Define implements machine.Machine.
func (*Coordinator) Define(d *machine.Def) {
	d.State("Recovering",
		machine.Entry((*Coordinator).read),
		machine.On((*Coordinator).recover))
	d.State("Logging",
		machine.On((*Coordinator).written))
	d.State("Voting",
		machine.Entry((*Coordinator).prepare),
		machine.On((*Coordinator).count),
		machine.On((*Coordinator).timedOut))
	d.State("Done")
	d.Always(
		machine.Goto[logFailed]("Recovering"),
		machine.Ignore[Vote]())
}

func (co *Coordinator) read(c *machine.Context) {
	log := co.Log
	c.Go(func(t *machine.Task) any {
		row, err := log.Get(t, key)
		if err != nil && !errors.Is(err, mock.ErrNotFound) {
			return logFailed{err}
		}
		return logged{row.Value, row.ETag}
	})
}

func (co *Coordinator) recover(c *machine.Context, l logged) {
	co.etag = l.ETag
	switch l.Status {
	case "":
		co.write(c, Begun)
	case Begun:
		co.decide(c, Aborted)
	default:
		co.tell(c, l.Status)
		c.Goto("Done")
	}
}

func (co *Coordinator) write(c *machine.Context, s Status) {
	log, match := co.Log, co.etag
	c.Go(func(t *machine.Task) any {
		etag, err := log.Put(t, key, s, match)
		if err != nil {
			return logFailed{err}
		}
		return logged{s, etag}
	})
	c.Goto("Logging")
}

func (co *Coordinator) written(c *machine.Context, l logged) {
	co.etag = l.ETag
	if l.Status == Begun {
		c.Goto("Voting")
		return
	}
	if co.Fixed {
		co.tell(c, l.Status)
	}
	c.Goto("Done")
}

func (co *Coordinator) prepare(c *machine.Context) {
	for _, p := range co.Participants {
		c.Send(p, Prepare{ReplyTo: c.Self()})
	}
	co.timeout = c.After(time.Second, timeout{})
}

func (co *Coordinator) count(c *machine.Context, v Vote) {
	if !v.Yes {
		co.decide(c, Aborted)
		return
	}
	co.yes++
	if co.yes == len(co.Participants) {
		co.decide(c, Committed)
	}
}

func (co *Coordinator) timedOut(c *machine.Context, _ timeout) { co.decide(c, Aborted) }

func (co *Coordinator) decide(c *machine.Context, s Status) {
	co.timeout.Stop()
	if !co.Fixed {
		co.tell(c, s)
	}
	co.write(c, s)
}

func (co *Coordinator) tell(c *machine.Context, s Status) {
	for _, p := range co.Participants {
		c.Send(p, Decision{Status: s})
	}
}
