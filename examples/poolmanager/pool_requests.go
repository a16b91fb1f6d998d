package poolmanager

import (
	"fmt"

	"github.com/pswb/pswb/machine"
)

func (p *Pool) answer(c *machine.Context, r Request) {
	c.Send(r.client(), Reply{To: r, Status: p.row.status()})
}

// accept answers r once what it has changed in the row is saved.
func (p *Pool) accept(c *machine.Context, r Request) {
	p.unanswered = r
	c.Goto("Saving")
}

func (p *Pool) get(c *machine.Context, r GetPool) { p.answer(c, r) }

// createAgain tells a repeated request from one for another pool of the same name.
func (p *Pool) createAgain(c *machine.Context, r CreatePool) {
	switch row := &p.row; {
	case row.State == Deleting:
		refuse(c, r, ErrDeleting)
	case r.Account != row.Account || r.Cores != row.Cores || r.Size != row.Target:
		refuse(c, r, fmt.Errorf("%w by a pool with other settings", ErrNameTaken))
	default:
		p.answer(c, r)
	}
}

func (p *Pool) resize(c *machine.Context, r ResizePool) {
	switch err := p.cfg.checkSize(p.row.Account, r.Size, p.row.Cores); {
	case p.row.State == Deleting:
		refuse(c, r, ErrDeleting)
	case err != nil:
		refuse(c, r, err)
	default:
		c.Logf("pool %s: resizing to %d", p.name, r.Size)
		p.row.State, p.row.Target = Resizing, r.Size
		p.accept(c, r)
	}
}

func (p *Pool) cancel(c *machine.Context, r CancelResize) {
	switch row := &p.row; {
	case row.State == Deleting:
		refuse(c, r, ErrDeleting)
	case row.size() == row.Target && !row.waiting():
		p.answer(c, r)
	case p.rogue.Load(c) > int64(p.cfg.RogueLimit):
		refuse(c, r, ErrTooManyRogue)
	default:
		if p.cfg.bug == cancelKeepsLeavers {
			keepLeavers(row)
		}
		row.cancel()
		p.committed = false
		c.Logf("pool %s: cancelled at %d VMs", p.name, row.Target)
		p.accept(c, r)
	}
}

func (p *Pool) delete(c *machine.Context, r DeletePool) {
	c.Logf("pool %s: deleting", p.name)
	p.row.State, p.row.Target = Deleting, 0
	p.accept(c, r)
}

func (p *Pool) turnAway(c *machine.Context, r Request) {
	if _, creating := r.(CreatePool); creating {
		refuse(c, r, fmt.Errorf("%w for good by a pool that was deleted", ErrNameTaken))
	} else {
		refuse(c, r, ErrNoPool)
	}
}
