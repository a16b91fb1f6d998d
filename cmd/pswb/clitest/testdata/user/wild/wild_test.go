package wild

import (
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type Fuse struct{ blow func() }

func (*Fuse) Define(d *machine.Def) { d.State("Lit", machine.On((*Fuse).burn)) }

func (f *Fuse) burn(c *machine.Context, n int) {
	if n == 6 && c.Bool() {
		f.blow()
	}
}

func sometimes(t *testing.T, blow func(), opts ...explorer.Option) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Fuse{blow}), c.Intn(20)) }, opts...)
}

func deep(n int) int { return deep(n+1) + 1 }

func TestExit(t *testing.T) {
	sometimes(t, func() {
		fmt.Println("last words")
		os.Exit(0)
	})
}

func TestOverflow(t *testing.T)   { sometimes(t, func() { deep(0) }) }
func TestFatalError(t *testing.T) { sometimes(t, func() { new(sync.Mutex).Unlock() }) }
func TestBlocks(t *testing.T) {
	sometimes(t, func() { <-make(chan int) }, explorer.HangTimeout(time.Second))
}
func TestFails(t *testing.T) { sometimes(t, func() { t.Fatal("the test's own complaint") }) }

func TestSetUp(t *testing.T) {
	t.Run("broken", func(t *testing.T) {
		t.Fatal("no database")
		sometimes(t, nil)
	})
	t.Run("whole", func(t *testing.T) { sometimes(t, func() {}) })
}

func TestLeavesEarly(t *testing.T) {
	os.Exit(0)
	sometimes(t, nil)
}

// TestDiesOnce ends the first process that gets far enough, and no other.
func TestDiesOnce(t *testing.T) {
	sometimes(t, func() {
		if os.Mkdir("died", 0o777) == nil {
			os.Exit(7)
		}
	})
}

var stdout = os.Stdout

func TestNoisy(t *testing.T) {
	sometimes(t, func() { fmt.Fprint(stdout, `{"done":{"iterations":1}}`+"\nhalf a line") })
}

// TestEndless leaves its process's id, once it is being explored.
func TestEndless(t *testing.T) {
	sometimes(t, sync.OnceFunc(func() { os.WriteFile(fmt.Sprint(os.Getenv("PIDS"), "/", os.Getpid()), nil, 0o666) }))
}

var runs int

// TestWearsOut dies of what earlier iterations have left behind.
func TestWearsOut(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		if runs++; runs == 30 {
			os.Exit(7)
		}
	})
}
