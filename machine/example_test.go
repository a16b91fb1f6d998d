package machine_test

import (
	"context"
	"fmt"
	"time"

	"github.com/pswb/pswb/machine"
)

type (
	Coin struct{}
	Push struct{ ReplyTo machine.ID }
)

// A Turnstile lets one person through for each coin.
type Turnstile struct{ passed int }

func (*Turnstile) Define(d *machine.Def) {
	d.State("Locked", machine.Goto[Coin]("Unlocked"), machine.Defer[Push]())
	d.State("Unlocked", machine.On((*Turnstile).pass), machine.Defer[Coin]())
}

func (t *Turnstile) pass(c *machine.Context, p Push) {
	t.passed++
	c.Send(p.ReplyTo, t.passed)
	c.Goto("Locked")
}

func Example() {
	ctx := context.Background()
	rt := machine.NewRuntime()
	defer rt.Shutdown(ctx)

	gate := rt.Create(&Turnstile{})
	rt.Send(gate, Coin{})
	n, err := machine.Ask[int](ctx, rt, gate, func(replyTo machine.ID) any { return Push{replyTo} })
	fmt.Println(gate, n, err)
	// Output: Turnstile(1) 1 <nil>
}

func ExampleReceive() {
	rt := machine.NewRuntime()
	defer rt.Shutdown(context.Background())

	rt.Run(context.Background(), func(c *machine.Context) {
		gate := c.Create(&Turnstile{})
		c.Send(gate, Push{c.Self()}) // deferred until there is a coin
		c.Send(gate, Coin{})
		fmt.Println("number", machine.Receive[int](c))
	})
	// Output: number 1
}

func ExampleContext_GoWithin() {
	type TimedOut struct{}
	rt := machine.NewRuntime()
	defer rt.Shutdown(context.Background())

	rt.Run(context.Background(), func(c *machine.Context) {
		c.GoWithin(time.Millisecond, TimedOut{}, func(t *machine.Task) any {
			<-t.Done() // a call that never answers
			return t.Err()
		})
		fmt.Printf("%T\n", machine.Receive[any](c))
	})
	// Output: machine_test.TimedOut
}

func ExampleAwait() {
	rt := machine.NewRuntime()
	defer rt.Shutdown(context.Background())
	load := func(context.Context, string) (int, error) { return 40, nil } // This stands for a database.

	rt.Run(context.Background(), func(c *machine.Context) {
		balance, err := machine.Await(c, func(t *machine.Task) (int, error) { return load(t, "savings") })
		fmt.Println(balance, err)
	})
	// Output: 40 <nil>
}

func ExampleCall() {
	rt := machine.NewRuntime()
	defer rt.Shutdown(context.Background())

	rt.Run(context.Background(), func(c *machine.Context) {
		gate := c.Create(&Turnstile{})
		c.Send(gate, Coin{})
		number, err := machine.Call[int](c, gate, time.Minute, func(replyTo machine.ID) any { return Push{replyTo} })
		fmt.Println(number, err)
	})
	// Output: 1 <nil>
}
