package poolmanager

import (
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// An action is one line of a client's script. It returns the request to send, if any.
type action func(*machine.Context, *Client) Request

func create(account string, size, cores int) action {
	return func(c *machine.Context, u *Client) Request {
		return CreatePool{Pool: u.Pool, Account: account, Size: size, Cores: cores, ReplyTo: c.Self()}
	}
}

func resize(size int) action {
	return func(c *machine.Context, u *Client) Request { return ResizePool{u.Pool, size, c.Self()} }
}

func cancel(c *machine.Context, u *Client) Request { return CancelResize{u.Pool, c.Self()} }
func remove(c *machine.Context, u *Client) Request { return DeletePool{u.Pool, c.Self()} }
func get(c *machine.Context, u *Client) Request    { return GetPool{u.Pool, c.Self()} }

// sicken is the moment at which the scheduler finds an unhealthy VM.
func sicken(c *machine.Context, u *Client) Request {
	u.scheduler.sicken(c)
	return nil
}

// oneOf leaves the choice to the explorer.
func oneOf(actions ...action) action {
	return func(c *machine.Context, u *Client) Request { return actions[c.Intn(len(actions))](c, u) }
}

// A Client follows a script for one pool. It repeats a request after each
// restart until it has the reply, and then pauses. A timer may fire at any
// step, so the next request finds the service anywhere from busy to idle.
type Client struct {
	Pool string

	script    []action
	asked     Request
	service   machine.ID
	scheduler *mockScheduler
}

type (
	pauseOver   struct{}
	scriptBegun struct{ Pool string }
	scriptEnded struct{ Pool string }
)

func (*Client) Define(d *machine.Def) {
	d.State("Starting",
		machine.Entry((*Client).start))
	d.State("Asking",
		machine.Entry((*Client).ask),
		machine.Goto[failover.Restarted]("Asking"),
		machine.On((*Client).answered))
	d.State("Pausing",
		machine.Entry((*Client).pause),
		machine.On((*Client).resume),
		machine.Ignore[failover.Restarted](),
		machine.Ignore[Reply]())
}

func (u *Client) start(c *machine.Context) {
	failover.Watch(c, u.service)
	c.Announce(scriptBegun{u.Pool})
	u.resume(c, pauseOver{})
}

func (u *Client) resume(c *machine.Context, _ pauseOver) {
	u.asked, u.script = u.script[0](c, u), u.script[1:]
	if u.asked != nil {
		c.Goto("Asking")
	} else {
		c.Goto("Pausing")
	}
}

func (u *Client) ask(c *machine.Context) { c.Send(u.service, u.asked) }

func (u *Client) answered(c *machine.Context, r Reply) {
	if r.To == u.asked { // and not to a repetition of the one before
		c.Goto("Pausing")
	}
}

func (u *Client) pause(c *machine.Context) {
	if len(u.script) > 0 {
		c.After(time.Minute, pauseOver{})
		return
	}
	c.Announce(scriptEnded{u.Pool})
	c.Halt()
}
