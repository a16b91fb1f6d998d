// Package shapes has tests that go test and pswb test must judge alike. Each name says how.
package shapes

import (
	"os"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/user/leaks"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

func good(c *machine.Context) { c.Bool() }

func bad(c *machine.Context) { c.Assert(c.Bool(), "tails") }

// seeing returns a body that notes whether an iteration has chosen true.
func seeing(seen *bool) func(*machine.Context) {
	return func(c *machine.Context) { *seen = c.Bool() || *seen }
}

func run(body func(*machine.Context)) func(*testing.T) {
	return func(t *testing.T) { explorer.Run(t, body) }
}

func TestPassPlain(t *testing.T) { explorer.Run(t, good) }

func TestFailPlain(t *testing.T) { explorer.Run(t, bad) }

func TestPassWanted(t *testing.T) { explorer.Run(t, bad, explorer.WantViolation("tails")) }

func TestFailWantedIsMissing(t *testing.T) { explorer.Run(t, good, explorer.WantViolation("tails")) }

func TestFailBadOption(t *testing.T) { explorer.Run(t, good, explorer.Strategy("best")) }

func TestFailErrorBeforeRun(t *testing.T) {
	t.Error("the fixture did not load")
	explorer.Run(t, good)
}

func TestFailFatalBeforeRun(t *testing.T) {
	if os.Getpid() > 0 {
		t.Fatal("no database")
	}
	explorer.Run(t, good)
}

func TestFailErrorAfterRun(t *testing.T) {
	explorer.Run(t, good)
	t.Error("afterwards")
}

func TestFailCheckAfterRun(t *testing.T) {
	seen := false
	explorer.Run(t, seeing(&seen))
	if seen {
		t.Error("it was seen")
	}
}

func TestPassCheckAfterRun(t *testing.T) {
	seen := false
	explorer.Run(t, seeing(&seen))
	if !seen {
		t.Fatal("it was never seen")
	}
}

func TestPassCountsAllIterations(t *testing.T) {
	runs := 0
	explorer.Run(t, func(c *machine.Context) { runs++; c.Bool() })
	if runs > 0 && runs < 1000 {
		t.Errorf("only %d runs", runs)
	}
}

func TestFailNeverReached(t *testing.T) {
	reached := false
	explorer.Run(t, func(c *machine.Context) { reached = reached || c.Intn(3) == 3 })
	if !reached {
		t.Error("it was never reached")
	}
}

func TestFailCleanup(t *testing.T) {
	seen := false
	t.Cleanup(func() {
		if seen {
			t.Error("a mock's expectations were not met")
		}
	})
	explorer.Run(t, seeing(&seen))
}

func TestPassCleanup(t *testing.T) {
	seen := false
	t.Cleanup(func() {
		if !seen {
			t.Error("the mock was never called")
		}
	})
	explorer.Run(t, seeing(&seen))
}

func TestFailDeferred(t *testing.T) {
	seen := false
	defer func() {
		if seen {
			t.Error("deferred")
		}
	}()
	explorer.Run(t, seeing(&seen))
}

func TestFailOnParent(t *testing.T) {
	t.Run("case", run(func(c *machine.Context) {
		if c.Bool() {
			t.Error("wrong answer")
		}
	}))
}

func TestFailOnOwnT(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		if c.Bool() {
			t.Error("wrong answer")
		}
	})
}

func TestFailParentsCleanup(t *testing.T) {
	seen := false
	t.Cleanup(func() {
		if seen {
			t.Error("seen")
		}
	})
	t.Run("a", run(good))
	t.Run("b", run(seeing(&seen)))
}

func TestPassParentCountsSubtests(t *testing.T) {
	ran := 0
	for _, name := range []string{"a", "b"} {
		t.Run(name, func(t *testing.T) { ran++; explorer.Run(t, good) })
	}
	if ran != 2 {
		t.Errorf("%d subtests ran", ran)
	}
}

func TestFailPlainSibling(t *testing.T) {
	t.Run("explored", run(good))
	t.Run("plain", func(t *testing.T) { t.Error("plain") })
}

func TestPassSiblingNeedsTheSearch(t *testing.T) {
	seen := false
	t.Run("explored", run(seeing(&seen)))
	t.Run("plain", func(t *testing.T) {
		if !seen {
			t.Error("it was never seen")
		}
	})
}

func TestFailReachedOnlyAfterASearch(t *testing.T) {
	seen := false
	t.Run("first", run(seeing(&seen)))
	if !seen {
		t.Fatal("it was never seen")
	}
	t.Run("second", run(bad))
}

func TestPassParallel(t *testing.T) {
	var ran atomic.Int32
	t.Cleanup(func() {
		if ran.Load() != 2 {
			t.Error("a subtest is missing")
		}
	})
	for _, name := range []string{"a", "b"} {
		t.Run(name, func(t *testing.T) { t.Parallel(); ran.Add(1); explorer.Run(t, good) })
	}
}

func TestFailParallel(t *testing.T) {
	t.Run("a", func(t *testing.T) { t.Parallel(); explorer.Run(t, good) })
	t.Run("b", func(t *testing.T) { t.Parallel(); explorer.Run(t, bad) })
}

func TestPassLeakCheck(t *testing.T) {
	defer func() {
		if leaks.Found() {
			t.Error("a goroutine is left")
		}
	}()
	t.Run("case", run(good))
}

func TestSkipBeforeRun(t *testing.T) {
	if os.Getpid() > 0 {
		t.Skip("needs a database")
	}
	explorer.Run(t, good)
}

func TestSkipInTheBody(t *testing.T) {
	explorer.Run(t, func(*machine.Context) { t.Skip("not on this platform") })
}

func TestFailNumberedAnew(t *testing.T) {
	for _, bug := range map[int]bool{1: false, 2: false, 3: false, 4: true} {
		t.Run("case", run(func(c *machine.Context) { c.Assert(!bug, "bug") }))
	}
}

func TestPassNumbered(t *testing.T) {
	for range 2 {
		t.Run("", run(good))
	}
}

func TestFailTwiceNamed(t *testing.T) { explorer.Run(t, good) }

func TestPassTwiceNamed(t *testing.T) { explorer.Run(t, good) }

func TestFailInvalidText(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Assert(c.Bool(), "%s", "key \xff\xfe") })
}

func TestFailInvalidFormat(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Assert(c.Bool(), "the key \xff is bad") })
}

func TestPassInABubble(t *testing.T) {
	synctest.Test(t, run(func(c *machine.Context) { time.Sleep(time.Millisecond); c.Bool() }))
}

func TestFailInABubble(t *testing.T) { synctest.Test(t, run(bad)) }

func TestFailRegression(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Assert(c.Intn(20_000) != 12_345, "rare") }, explorer.Iterations(1))
}

func TestFailDamagedRegression(t *testing.T) { explorer.Run(t, good) }

func FuzzFailOnASeed(f *testing.F) {
	f.Add(1)
	f.Add(2)
	f.Fuzz(func(t *testing.T, n int) {
		explorer.Run(t, func(c *machine.Context) { c.Assert(c.Intn(max(n, 1)) == 0, "bug") })
	})
}
