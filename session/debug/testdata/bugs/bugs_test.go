// Package bugs has a violation of each kind, for the tests of the debugger and
// of the Replay screen. They find lines by the words in angle brackets.
package bugs

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

type (
	Add struct {
		N    int
		From machine.ID
	}
	Added struct{ Total int }
	Total struct{ Sum int }
	Tick  struct{}
	Never struct{}
)

// A Counter adds numbers up.
type Counter struct {
	Sum   int
	Seen  map[string][]int
	Label any
}

func (*Counter) Define(d *machine.Def) {
	d.State("Empty", machine.On((*Counter).add))
	d.State("Counting", machine.On((*Counter).add))
}

func (k *Counter) add(c *machine.Context, a Add) {
	// <comment>
	before := k.Sum               // <before>
	k.Sum = plus(before, a.N)     // <sum>
	c.Announce(Total{Sum: k.Sum}) // <announce>
	c.Send(a.From, Added{k.Sum})  // <reply>
	if before == 0 {              // <after>
		c.Goto("Counting") // <goto>
	}
} // <end>

func plus(a, b int) int {
	return a + b // <plus>
}

// Limit asserts that the sum stays small.
type Limit struct{ Most int }

func (*Limit) Define(d *monitor.Def) { d.State("Watching", monitor.On((*Limit).total)) }

func (l *Limit) total(c *monitor.Context, t Total) {
	excess := t.Sum - l.Most                                // <monitor>
	c.Assert(excess <= 0, "the sum is %d too high", excess) // <assertion>
}

func count(rounds, most int) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &Limit{Most: most}) // <body>
		fmt.Println("counting \x1b[31mto", rounds)
		counter := c.Create(&Counter{Seen: map[string][]int{"b": {1, 2}, "a": nil}, Label: Total{7}})
		for i := 1; i <= rounds; i++ {
			c.Send(counter, Add{N: i, From: c.Self()}) // <send>
			added := machine.Receive[Added](c)         // <receive>
			c.Logf("total %d", added.Total)            // <log>
		}
	}
}

func TestAssertion(t *testing.T) { explorer.Run(t, count(4, 9)) }

// TestLong takes over 50,000 steps, for the benchmark of a step back.
func TestLong(t *testing.T) {
	explorer.Run(t, count(12_600, 12_600*12_601/2-1), explorer.MaxSteps(100_000), explorer.Iterations(1))
}

// Does runs a function as its start.
type Does struct{ Work func(*machine.Context) }

func (*Does) Define(d *machine.Def) {
	d.State("Working", machine.Entry((*Does).work), machine.Ignore[Added]())
}

func (d *Does) work(c *machine.Context) { d.Work(c) } // <work>

func TestPanic(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		squares := []int{0}
		for index := range 3 {
			square := index * index // <square>
			squares[0] += square    // <loop>
		}
		index := len(squares) + 4
		c.Logf("%d", squares[index]) // <panic>
	})
}

func TestPanicWithDeferredCalls(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		defer func() {
			c.Send(c.Self(), Tick{})
			machine.Receive[Never](c)
		}()
		var counts map[string]int
		key := "lost"
		counts[key]++ // <deferring>
	})
}

func TestUnhandled(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		counter := c.Create(&Counter{})
		c.Send(counter, Never{}) // <unhandled>
	})
}

func TestMisuse(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		var nobody machine.ID
		c.Send(nobody, Tick{}) // <misuse>
	})
}

func TestDeadlock(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		for _, name := range []string{"left", "right"} {
			c.Create(&Does{Work: func(c *machine.Context) {
				side := name
				machine.Receive[Never](c) // <deadlock>
				c.Logf("%s", side)
			}})
		}
	})
}

// Answered wants a Never for each Total.
type Answered struct{}

func (*Answered) Define(d *monitor.Def) { d.State("Watching", monitor.On((*Answered).asked)) }

func (*Answered) asked(c *monitor.Context, t Total) {
	c.Expect(t.Sum, "an answer to %d", t.Sum) // <liveness>
}

// A Spinner sends itself Ticks for ever.
type Spinner struct{}

func (*Spinner) Define(d *machine.Def) {
	d.State("Spinning", machine.Entry((*Spinner).spin), machine.Goto[Tick]("Spinning"))
}

func (*Spinner) spin(c *machine.Context) { c.Send(c.Self(), Tick{}) }

func TestLiveness(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		monitor.Add(c, &Answered{})
		c.Create(&Spinner{})
		c.Announce(Total{Sum: 42}) // <owe>
	})
}

func TestHang(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Create(&Does{Work: func(*machine.Context) {
			gate := make(chan int) // <gate>
			<-gate                 // <hang>
		}})
	}, explorer.HangTimeout(time.Second))
}

func TestCrash(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Create(&Does{Work: func(*machine.Context) {
			code := 7
			os.Exit(code) // <crash>
		}})
	})
}

var calls int

func TestNondeterminism(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		calls++
		c.Send(c.Self(), Added{calls}) // <nondeterminism>
	})
}

// The service crashes between its two sends, and a timer fires after that.
func TestFailover(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		test := c.Self()
		failover.Supervise(c, func() machine.Machine {
			return &Does{Work: func(c *machine.Context) { // <root>
				c.Send(test, Added{1}) // <first>
				c.Send(test, Added{2})
			}}
		}, failover.At("send:Does.Added#1"), failover.CrashOnly())
		one, two := machine.Receive[Added](c), machine.Receive[Added](c)
		c.After(time.Second, Tick{})
		machine.Receive[Tick](c) // <tick>
		c.Assert(one != two, "got %d twice", one.Total)
	})
}

func TestSpin(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		for word := range strings.SplitSeq("one two", " ") { // <range>
			c.Logf("%s", word) // <word>
		} // <turn>
		c.Go(func(*machine.Task) any {
			turns := 1 // <turns>
			for turns > 0 {
				turns = turns%7 + 1
			}
			return turns
		})
		machine.Receive[int](c)
	}, explorer.HangTimeout(time.Second))
}

// The first line of a task that is one line long sees what it has captured.
func TestTask(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		word, n := "captured", 41
		c.Go(func(*machine.Task) any { return Total{plus(n, len(word))} }) // <task>
		c.Assert(machine.Receive[Total](c).Sum == 0, "not nothing")
	})
}

func TestAwait(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Create(&Counter{})
		for range 2 { // <awaits>
			base := 40                                                      // <base>
			sum, _ := machine.Await(c, func(t *machine.Task) (int, error) { // <await>
				t.Yield()                 // <yield>
				return plus(base, 2), nil // <work-done>
			})
			c.Logf("%d", sum) // <awaited>
		}
		c.Assert(false, "the end")
	})
}

// Each process sends another payload, which no search can see.
func TestOtherValues(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Send(c.Self(), Tick{})
		c.Send(c.Self(), Added{os.Getpid()})
		c.Assert(machine.Receive[Added](c).Total < 0, "a process has a number")
	})
}
