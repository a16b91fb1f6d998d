package monitor_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

type (
	Request struct{ N int }
	Answer  struct{ N int }
)

// AllAnswered says that every request gets an answer in the end.
type AllAnswered struct{}

func (*AllAnswered) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*AllAnswered).asked), monitor.On((*AllAnswered).answered))
}

func (*AllAnswered) asked(c *monitor.Context, r Request) {
	c.Expect(r.N, "request %d is answered", r.N)
}

func (*AllAnswered) answered(c *monitor.Context, a Answer) { c.Met(a.N) }

// A Server gives up when its disk fails.
type Server struct{}

func (*Server) Define(d *machine.Def) { d.State("Serving", machine.On((*Server).serve)) }

func (*Server) serve(c *machine.Context, r Request) {
	if !c.Fault("disk fails") {
		c.Announce(Answer(r))
	}
}

func Example() {
	report, _ := explorer.Explore(context.Background(), func(c *machine.Context) {
		monitor.Add(c, &AllAnswered{})
		c.Send(c.Create(&Server{}), Request{7})
	})
	v := report.Violations[0]
	fmt.Printf("%s: %s\n", v.Kind, v.Message)
	// Output: liveness: monitor AllAnswered expects: request 7 is answered, but the run has ended
}
