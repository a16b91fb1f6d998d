package explorer_test

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

// A keeper runs the functions that it is sent on itself.
type keeper struct {
	entries map[int]int
	stats   struct{ hits, limit int }
	store   *struct{ rows int }
	table   mock.Table[int, int]
	count   int64
}

func (*keeper) Define(d *machine.Def) {
	d.State("Up", machine.On(func(k *keeper, c ctx, f func(*keeper, ctx)) { f(k, c) }), machine.Ignore[int]())
}

func (k *keeper) peek(*machine.Task) any { return k.stats.hits }

// A warden embeds a lock, and inherits its states.
type warden struct {
	sync.Mutex
	holder[int]
	guarded, bare int
}

func (w *warden) Define(d *machine.Def) {
	w.holder.Define(d)
	d.Always(machine.OnHalt(func(w *warden, c ctx) {
		c.Go(func(*machine.Task) any {
			w.bare++
			w.Lock()
			defer w.Unlock()
			w.guarded++
			return nil
		})
	}))
}

// sharingIn returns the warnings about a body, other than that it has nothing to explore.
func sharingIn(t *testing.T, body do, opts ...explorer.Option) string {
	t.Helper()
	warnings := passes(t, body, append(opts, explorer.Iterations(20))...).Warnings
	return strings.Join(slices.DeleteFunc(warnings, func(w string) bool { return strings.Contains(w, "no choice") }), "\n")
}

func keeping(f func(*keeper, ctx)) do {
	return func(c ctx) {
		id := c.Create(&keeper{entries: map[int]int{}, store: &struct{ rows int }{}})
		c.Send(id, f)
		c.Send(id, f)
	}
}

func TestATaskThatTouchesItsMachineIsNamed(t *testing.T) {
	writes := keeping(func(k *keeper, c ctx) {
		c.Go(func(t *machine.Task) any {
			t.Yield()
			k.entries[1]++
			return nil
		})
	})
	require.Contains(t, sharingIn(t, writes), "sharing_test.go:74: a task of keeper changes the field entries")
	require.Contains(t, sharingIn(t, writes, explorer.AllowNondeterminism()), "changes the field entries")
	require.Contains(t, sharingIn(t, keeping(func(k *keeper, c ctx) {
		alias := k.entries
		c.Go(func(*machine.Task) any { alias[1]++; return nil })
	})), "changes the field entries")
	require.Contains(t, sharingIn(t, keeping(func(k *keeper, c ctx) {
		k.stats.hits++
		c.Go(k.peek)
	})), "sharing_test.go:33: a task of keeper uses the field stats.hits while a handler changes it")

	said := sharingIn(t, func(c ctx) { c.Send(c.Create(&warden{}), failover.Terminate{}) })
	require.Contains(t, said, "the field bare")
	require.NotContains(t, said, "guarded")
}

func TestATaskMayUseWhatIsMeantToBeShared(t *testing.T) {
	require.Empty(t, sharingIn(t, keeping(func(k *keeper, c ctx) {
		k.stats.hits++
		hits := k.stats.hits
		c.Go(func(t *machine.Task) any {
			k.store.rows += hits + k.stats.limit
			k.table.Put(t, 1, 1, mock.AnyRow)
			atomic.AddInt64(&k.count, 1)
			return 1
		})
	})))
}

type tally struct{ seen int }

func (*tally) Define(d *monitor.Def) {
	d.State("Up", monitor.On(func(m *tally, _ *monitor.Context, _ any) { m.seen++ }))
}

func TestOneValueCreatedTwiceIsNamed(t *testing.T) {
	require.Regexp(t, `sharing_test.go:\d+: the same keeper value is created twice.*entries`, sharingIn(t, func(c ctx) {
		k := &keeper{}
		c.Create(k)
		c.Create(k)
	}))
	require.Contains(t, sharingIn(t, func(c ctx) {
		k := &keeper{}
		for range 2 {
			failover.Supervise(c, func() machine.Machine { return k }, failover.Times(0))
		}
	}), "created twice")
	require.Contains(t, sharingIn(t, func(c ctx) {
		m := &tally{}
		monitor.Add(c, m)
		monitor.Add(c, m)
	}), "two monitors share its fields (seen)")

	require.Empty(t, sharingIn(t, func(c ctx) {
		empty, body := &holder[int]{}, c.Self()
		brief := &doer{first: func(c ctx) {
			c.Halt()
			c.Send(body, ack{})
			c.Send(body, later{})
		}}
		for range 2 {
			c.Create(empty)
			c.Create(brief)
			machine.Receive[ack](c)
		}
	}))
}

type (
	gate struct {
		sync.Mutex
		limit int
	}
	heir    struct{ gate }
	byValue struct{ limit int }
)

func (g *gate) Define(d *machine.Def) {
	d.State("Open", machine.Entry(func(_ machine.Machine, c ctx) { c.Assert(g.allows(1), "shut") }))
}

func (g *gate) allows(n int) bool { return g.limit == 0 || n < g.limit }

func (v byValue) Define(d *machine.Def) {
	self := v
	d.State("Open", machine.Entry(func(_ byValue, c ctx) { c.Assert(limitOf(self) == 0, "shut") }))
}

func limitOf(v byValue) int { return v.limit }

func TestADefineThatUsesItsReceiverIsAMisuse(t *testing.T) {
	for _, m := range []machine.Machine{&gate{limit: 1}, &heir{}, byValue{1}} {
		v := finds(t, explorer.Misuse, func(c ctx) { c.Create(m) })
		require.Regexp(t, `^sharing_test.go:\d+: \w+: its Define uses the field limit`, v.Message)
	}
}

type lazy struct {
	once sync.Once
	text string
}

func TestObjectsThatChangeByRightAreNotNamed(t *testing.T) {
	type event struct {
		N      *shared.Counter
		Timer  machine.Timer
		Lazy   *lazy
		Total  *atomic.Int64
		Buffer []byte
	}
	var (
		config lazy
		total  atomic.Int64
		pooled []byte
	)
	require.Empty(t, sharingIn(t, func(c ctx) {
		e := event{&shared.Counter{}, c.After(time.Hour, ack{}), &config, &total, pooled}
		c.Send(spawnSink(c), e)
		e.N.Add(c, 1)
		e.Timer.Stop()
		config.once.Do(func() { config.text = "ready" })
		total.Add(1)
		pooled = make([]byte, 0, 1)
	}))
}
