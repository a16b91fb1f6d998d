package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// tokenBucket admits requests at a steady rate, and lets the others wait in its inbox. It
// works out its tokens from the clock. The bug sets the alarm for the first wait only.
func tokenBucket(c *machine.Context, bug bool) {
	b := c.Create(&bucket{tokens: burst, bug: bug})
	for range 4 * burst {
		c.Send(b, admit{}, machine.MustHandle())
	}
}

const (
	burst     = 2
	tokenTime = 250 * time.Millisecond
)

type (
	admit    struct{}
	tokenDue struct{}
)

type bucket struct {
	tokens   int
	refilled time.Time
	waited   bool
	bug      bool
}

func (*bucket) Define(d *machine.Def) {
	d.State("New", machine.Entry((*bucket).start))
	d.State("Admitting", machine.On((*bucket).admit))
	d.State("Empty", machine.Entry((*bucket).wait), machine.Defer[admit](), machine.On((*bucket).wake))
}

func (b *bucket) start(c *machine.Context) {
	b.refilled = c.Now()
	c.Goto("Admitting")
}

func (b *bucket) refill(c *machine.Context) {
	earned := c.Now().Sub(b.refilled) / tokenTime
	b.refilled = b.refilled.Add(earned * tokenTime)
	b.tokens = min(burst, b.tokens+int(earned))
}

func (b *bucket) admit(c *machine.Context, _ admit) {
	b.refill(c)
	b.tokens--
	if b.tokens == 0 {
		c.Goto("Empty")
	}
}

func (b *bucket) wait(c *machine.Context) {
	if b.bug && b.waited {
		return
	}
	b.waited = true
	c.After(b.refilled.Add(tokenTime).Sub(c.Now()), tokenDue{})
}

func (b *bucket) wake(c *machine.Context, _ tokenDue) {
	b.refill(c)
	c.Assert(b.tokens > 0, "the alarm rang before the token was due")
	c.Goto("Admitting")
}
