package explorer_test

import (
	"math"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

var payRent do = func(c ctx) { c.Announce(pay("rent")) }

func TestRunThatEndsOwing(t *testing.T) {
	v := finds(t, explorer.Liveness, owing(func(c ctx) {
		c.Announce(owe("tax"))
		c.Announce(owe("tax"))
		c.Announce(pay("tax"))
		c.Announce(pay("nothing"))
	}))
	require.Equal(t, "monitor debtor expects: rent is paid, but the run has ended", v.Message)
	require.Contains(t, v.File, "helpers_test.go")

	v = finds(t, explorer.Liveness, func(c ctx) { addDebtor(c); c.Announce(heat{}) })
	require.Contains(t, v.Message, "hot state Owing")
}

func TestLivenessPointsAtTheStepThatOpenedIt(t *testing.T) {
	v := finds(t, explorer.Liveness, owing(func(c ctx) {
		spawn(c, func(c ctx) { repeat(c, func(c ctx) bool { c.Announce(owe("rent")); return true }) })
	}), explorer.MaxSteps(100))
	require.Regexp(t, `helpers_test.go:\d+, step 1\n`, v.Story)
}

func TestEndlessRunsThatOwe(t *testing.T) {
	for name, body := range map[string]do{
		"a busy machine": owing(spin),
		"a heartbeat":    owing(func(c ctx) { spin(c); spawn(c, func(c ctx) { c.Every(time.Second, ack{}) }) }),
		"a slow ticker behind a fast one": owing(func(c ctx) {
			c.Create(&spinner{})
			spawn(c, func(c ctx) { c.Every(time.Millisecond, ack{}); c.Every(time.Hour, ack{}) })
		}),
		"from hot to hot": func(c ctx) {
			addDebtor(c)
			spin(c)
			spawn(c, func(c ctx) {
				c.Announce(heat{})
				repeat(c, func(c ctx) bool { c.Announce(heatMore{}); c.Announce(heat{}); return true })
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			underEveryStrategy(t, func(t *testing.T, strategy explorer.Option) {
				v := finds(t, explorer.Liveness, body, strategy, explorer.MaxSteps(100))
				require.Contains(t, v.Message, "1000 steps of fair scheduling")
				require.Less(t, v.Steps, 10)
			})
		})
	}
}

func TestSlowIsNotStuck(t *testing.T) {
	for name, body := range map[string]do{
		"starvation is no bug": owing(func(c ctx) { spin(c); spawn(c, payRent) }),
		"faults stop": owing(func(c ctx) {
			spawn(c, func(c ctx) {
				calm := 0
				repeat(c, func(c ctx) bool {
					calm++
					if c.Fault("again") {
						calm = 0
					}
					if calm == 50 {
						payRent(c)
					}
					return calm < 50
				})
			})
		}),
		"failovers stop": owing(func(c ctx) {
			failover.Supervise(c, func() machine.Machine {
				return &doer{first: func(c ctx) {
					for range 300 {
						failover.Point(c, "working")
					}
					payRent(c)
				}}
			}, failover.Times(1000))
		}),
		"a busy machine cannot stop time": owing(func(c ctx) {
			spin(c)
			c.Every(time.Second, ack{})
			for range 60 {
				machine.Receive[ack](c)
			}
			payRent(c)
		}),
		"replies get to beat timeouts": owing(func(c ctx) {
			spin(c)
			for attempt, body := 0, c.Self(); ; attempt++ {
				spawn(c, func(c ctx) {
					for range 12 {
						failover.Point(c, "working")
					}
					c.Send(body, attempt)
				})
				timer := c.After(time.Millisecond, -1)
				if machine.Receive(c, func(n int) bool { return n == attempt || n < 0 }) == attempt {
					timer.Stop()
					payRent(c)
					return
				}
			}
		}),
		"a long timer behind a heartbeat": owing(func(c ctx) {
			c.Create(&spinner{})
			spawn(c, func(c ctx) {
				c.Every(time.Millisecond, ack{})
				c.After(time.Hour, do(func(c ctx) { c.After(time.Hour, payRent) }))
			})
		}),
		"a slow ticker has its turns": owing(func(c ctx) {
			spawn(c, func(c ctx) { c.Every(time.Millisecond, ack{}) })
			ticks := c.Every(time.Hour, ack{})
			for range 5 {
				machine.Receive[ack](c)
			}
			ticks.Stop()
			payRent(c)
		}),
		"the clock goes on after the longest timer": owing(func(c ctx) {
			c.After(math.MaxInt64, ack{})
			machine.Receive[ack](c)
			for start := c.Now(); c.Now().Sub(start) < time.Second; machine.Receive[ack](c) {
				c.After(time.Second, ack{})
			}
			payRent(c)
		}),
		"two coins differ in the end": owing(func(c ctx) {
			spawn(c, func(c ctx) {
				repeat(c, func(c ctx) bool {
					first := c.Bool()
					if second := c.Bool(); first == second {
						return true
					}
					payRent(c)
					return false
				})
			})
		}),
		"each debt is paid, though one is always open": func(c ctx) {
			addDebtor(c)
			spawn(c, func(c ctx) {
				keys := []string{"even", "odd"}
				repeat(c, func(c ctx) bool {
					c.Announce(owe(keys[0]))
					c.Announce(pay(keys[1]))
					keys[0], keys[1] = keys[1], keys[0]
					return true
				})
			})
		},
		"a coin comes up in the end": owing(func(c ctx) {
			spawn(c, func(c ctx) {
				repeat(c, func(c ctx) bool {
					done := c.Intn(8) == 0
					if done {
						payRent(c)
					}
					return !done
				})
			})
		}),
		"a counter that the hash cannot see": owing(func(c ctx) {
			for range 500 {
				c.Send(c.Self(), ack{})
				machine.Receive[ack](c)
			}
			payRent(c)
		}),
	} {
		t.Run(name, func(t *testing.T) {
			underEveryStrategy(t, func(t *testing.T, strategy explorer.Option) {
				passes(t, body, strategy, explorer.MaxSteps(200), explorer.Iterations(60))
			})
		})
	}
}

// Two machines each give way while the other has its flag up. Nearly every
// fair schedule gets one through, but the one in lockstep does not.
type polite struct {
	flags *[2]bool
	me    int
}

func (*polite) Define(d *machine.Def) {
	d.State("Trying", machine.Goto[ack]("Trying"), machine.Entry(func(p *polite, c ctx) {
		p.flags[p.me] = true
		failover.Point(c, "raised")
		if !p.flags[1-p.me] {
			payRent(c)
			p.flags[p.me] = false
			return
		}
		failover.Point(c, "giving way")
		p.flags[p.me] = false
		c.Send(c.Self(), ack{})
	}))
}

func TestLassoShowsItsCycle(t *testing.T) {
	v := finds(t, explorer.Liveness, owing(func(c ctx) {
		flags := new([2]bool)
		c.Create(&polite{flags, 0})
		c.Create(&polite{flags, 1})
	}), explorer.Iterations(10_000), explorer.MaxSteps(500))
	require.Contains(t, v.Message, "a fair cycle of 10 steps")
	require.Contains(t, v.Story, "the cycle begins")
	require.Equal(t, v.Steps-9, v.Trace.Cycle)
}

func TestBoundedRunsAreCounted(t *testing.T) {
	report := passes(t, spin, explorer.MaxSteps(30), explorer.Iterations(10))
	require.Equal(t, []int{10, 300}, []int{report.Bounded, report.Steps})
}

func TestFailureInTheTailReplays(t *testing.T) {
	v := finds(t, explorer.Assertion, owing(func(c ctx) {
		for range 200 {
			failover.Point(c, "working")
		}
		c.Assert(false, "late")
	}), explorer.MaxSteps(50))
	require.Equal(t, 201, v.Steps)
}
