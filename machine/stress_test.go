package machine_test

import (
	"context"
	"errors"
	"flag"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

// The seed fixes what each event makes its machine do. The order of the goroutines is up to Go.
var (
	stressSeed = flag.Uint64("stress.seed", 1, "the seed of TestStress and TestSoak")
	soakTime   = flag.Duration("stress.soak", 0, "how long TestSoak runs; it is skipped without this")
)

const (
	stressClients = 4
	stressSlots   = 8   // machines and services that the clients address, and replace when they are gone
	stressPillars = 2   // the first slots, whose services must never end
	stressCalls   = 150 // by each client in a round
	stressHops    = 5   // the longest chain of jobs that one call causes
	stressLimit   = 4   // is small, so that inboxes are often full
	// stressLifetime bounds the number of machines, since the orphans of a machine outlive it.
	stressLifetime = 50 * time.Millisecond
	// stressPatience is reached only if the runtime is wedged.
	stressPatience = 20 * time.Second
	plannedPanic   = "a planned panic"
)

// A job is an event that notices if it meets more than one fate.
type job struct {
	seed    uint64
	hops    int
	replyTo machine.ID
	// voidable marks the event of a timer or of GoWithin. It may rightly meet no fate, so it is not counted.
	voidable bool
	settled  atomic.Bool
}

type (
	heldJob   struct{ *job } // is deferred while the machine is paused
	idleJob   struct{ *job } // is ignored
	strayJob  struct{ *job } // has no rule
	resume    struct{}
	endOfLife struct{}
	ping      struct{ replyTo machine.ID }
)

func (j *job) self() *job { return j }

// A stress is one runtime under load, and its accounts.
type stress struct {
	*machine.Runtime
	t     *testing.T
	slots [stressSlots]atomic.Pointer[machine.ID]

	sent, handled, dropped               atomic.Int64
	drops, observedDrops                 atomic.Int64 // of all events, counted or not
	begun, finished, restarts, failures  atomic.Int64
	answered, cancelled, crashed, denied atomic.Int64 // Asks
}

func newStress(t *testing.T, observed bool, opts ...machine.RuntimeOption) *stress {
	s := &stress{t: t}
	opts = append(opts, machine.WithLogger(slog.New(slog.DiscardHandler)), machine.WithDropHandler(s.drop), machine.WithFailureHandler(s.failure))
	if observed {
		opts = append(opts, machine.WithObserver(machine.Observer{
			Work: func(ctx context.Context, w machine.Work) (context.Context, func(machine.Result)) {
				s.begun.Add(1)
				return context.WithValue(ctx, s, w.Kind), func(machine.Result) { s.finished.Add(1) }
			},
			Drop:    func(machine.Drop) { s.observedDrops.Add(1) },
			Failure: s.failure,
			Restart: func(machine.ID, int) { s.restarts.Add(1) },
		}))
	}
	s.Runtime = machine.NewRuntime(opts...)
	for i := range s.slots {
		s.fill(i)
	}
	return s
}

func (s *stress) failure(f *machine.Failure) {
	s.failures.Add(1)
	if f.Panic != plannedPanic && f.Kind != "unhandled" {
		s.t.Errorf("an unplanned failure: %v\n%s", f, f.Stack)
	}
}

func (s *stress) drop(d machine.Drop) {
	s.drops.Add(1)
	if event, ok := d.Event.(interface{ self() *job }); ok {
		s.settle(event.self(), &s.dropped)
	}
}

func (s *stress) settle(j *job, fate *atomic.Int64) {
	if j.settled.Swap(true) {
		s.t.Errorf("the job with seed %d was handled or dropped twice", j.seed)
	}
	if !j.voidable {
		fate.Add(1)
	}
}

// fill puts a new machine or service in a slot, and terminates the one that was there.
func (s *stress) fill(slot int) {
	var id machine.ID
	err := s.Run(context.Background(), func(c *machine.Context) {
		switch {
		case slot < stressPillars:
			id = s.supervise(c, stressed{s: s, pillar: true}, 1<<30)
		case slot%2 == 0:
			id = s.supervise(c, stressed{s: s}, 3)
		default:
			id = c.Create(&stressed{s: s})
		}
	})
	if err != nil {
		return
	}
	old := s.slots[slot].Swap(&id)
	if old != nil {
		s.Send(*old, failover.Terminate{})
	}
}

func (s *stress) supervise(c *machine.Context, root stressed, restarts int) machine.ID {
	return failover.Supervise(c, func() machine.Machine { return new(root) }, failover.Backoff(0, 0), failover.MaxRestarts(restarts))
}

func (s *stress) anyone(r *rand.Rand) machine.ID { return *s.slots[r.IntN(stressSlots)].Load() }

// A stressed machine does whatever the seeds of its jobs say.
type stressed struct {
	s      *stress
	pillar bool       // it never halts by itself
	child  machine.ID // its youngest
}

func (*stressed) Define(d *machine.Def) {
	d.State("Starting", machine.Entry((*stressed).start))
	d.State("Working", machine.On(func(m *stressed, c *machine.Context, h heldJob) { m.work(c, h.job) }))
	d.State("Paused", machine.Defer[heldJob](), machine.Goto[resume]("Working"))
	d.Always(machine.On((*stressed).work), machine.OnHalt((*stressed).lastSend),
		machine.Ignore[idleJob](), machine.Ignore[resume](), machine.Ignore[failover.Restarted](),
		machine.On(func(_ *stressed, c *machine.Context, _ endOfLife) { c.Halt() }),
		machine.On(func(_ *stressed, c *machine.Context, p ping) { c.Send(p.replyTo, true) }))
}

func (m *stressed) start(c *machine.Context) {
	if !m.pillar {
		c.After(stressLifetime, endOfLife{})
	}
	c.Goto("Working")
}

// send counts an event once Send has returned, since a crash ends the handler before the event is sent.
func (m *stressed) send(c *machine.Context, to machine.ID, event any) {
	c.Send(to, event)
	m.s.sent.Add(1)
}

func (m *stressed) lastSend(c *machine.Context) { m.send(c, *m.s.slots[0].Load(), &job{}) }

func (m *stressed) work(c *machine.Context, j *job) {
	s, r := m.s, rand.New(rand.NewPCG(j.seed, 0))
	s.settle(j, &s.handled)
	if j.hops == 0 {
		return
	}
	const actions = 24 // Those without a case of their own are plain sends.
	action := r.IntN(actions)
	if action == 0 {
		panic(plannedPanic)
	}
	if j.replyTo != (machine.ID{}) {
		m.send(c, j.replyTo, &job{})
	}
	next := func() *job { return &job{seed: r.Uint64(), hops: j.hops - 1} }
	voidable := func() *job { return &job{seed: r.Uint64(), hops: j.hops - 1, voidable: true} }
	soon := time.Duration(r.Int64N(int64(time.Millisecond)))
	switch action {
	case 1:
		if !m.pillar {
			c.Halt()
		}
	case 2, 3:
		m.child = c.Create(&stressed{s: s})
		m.send(c, m.child, next())
		m.send(c, m.child, next())
	case 4, 5:
		m.child = s.supervise(c, stressed{s: s}, r.IntN(3))
		failover.Watch(c, m.child)
		for range 3 {
			m.send(c, m.child, next())
		}
	case 6:
		if m.child != (machine.ID{}) {
			m.send(c, m.child, next())
			c.Send(m.child, failover.Terminate{})
			m.send(c, m.child, next())
		}
	case 7:
		c.After(soon, voidable())
		c.After(soon, voidable()).Stop()
	case 8, 9:
		to, message, result := s.anyone(r), next(), next()
		c.Go(func(t *machine.Task) any {
			t.Send(to, message)
			s.sent.Add(2)
			return result
		})
	case 10:
		late := r.IntN(2) == 0 && !m.pillar
		c.Go(func(t *machine.Task) any {
			if late {
				<-t.Done()
			}
			panic(plannedPanic)
		})
	case 11:
		result, slow := voidable(), r.IntN(2) == 0
		c.GoWithin(soon, voidable(), func(t *machine.Task) any {
			if slow {
				<-t.Done()
			}
			return result
		})
	case 12:
		c.Raise(heldJob{next()})
		s.sent.Add(1)
	case 13:
		c.After(soon, resume{})
		c.Goto("Paused")
	case 14:
		ticks := c.Every(soon+1, resume{})
		machine.Receive[resume](c)
		ticks.Stop()
	case 15:
		m.send(c, s.anyone(r), idleJob{next()})
	case 16:
		m.send(c, s.anyone(r), strayJob{next()})
	case 17, 18:
		m.send(c, s.anyone(r), heldJob{next()})
	default:
		m.send(c, s.anyone(r), next())
		m.send(c, s.anyone(r), next())
	}
}

// call does one thing from outside the machines.
func (s *stress) call(r *rand.Rand) {
	slot := r.IntN(stressSlots)
	to, j := *s.slots[slot].Load(), &job{seed: r.Uint64(), hops: stressHops}
	var err error
	const calls = 40 // One is a Terminate, a quarter are Asks, and the rest are sends.
	switch n := r.IntN(calls); {
	case n == 0 && slot >= stressPillars:
		s.fill(slot)
	case n <= calls/4:
		err = s.ask(r, to, j)
	default:
		err = s.Send(to, j)
		if !errors.Is(err, machine.ErrStopped) {
			s.sent.Add(1)
		}
	}
	if slot >= stressPillars && errors.Is(err, machine.ErrDropped) && !errors.Is(err, machine.ErrInboxFull) {
		s.fill(slot)
	}
}

func (s *stress) ask(r *rand.Rand, to machine.ID, j *job) error {
	patience := []time.Duration{0, 100 * time.Microsecond, stressPatience}[r.IntN(3)]
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	reply, err := machine.Ask[*job](ctx, s.Runtime, to, func(replyTo machine.ID) any {
		j.replyTo = replyTo
		return j
	})
	switch {
	case err == nil:
		s.answered.Add(1)
		s.settle(reply, &s.handled)
	case errors.Is(err, machine.ErrStopped) && !j.settled.Load():
		return err // Shutdown has refused the request. One that it had let in would be settled by now.
	case errors.Is(err, machine.ErrCrashed):
		s.crashed.Add(1)
	case errors.Is(err, machine.ErrDropped), errors.Is(err, machine.ErrStopped):
		s.denied.Add(1)
	case patience == stressPatience:
		s.t.Errorf("an Ask of %v got no answer: %v", to, err)
	default:
		s.cancelled.Add(1)
	}
	s.sent.Add(1)
	return err
}

// round has each client make its calls. The first client calls halfway, unless that is nil, in the middle of its own.
func (s *stress) round(number int, halfway func()) {
	var clients sync.WaitGroup
	for client := range stressClients {
		clients.Go(func() {
			r := rand.New(rand.NewPCG(*stressSeed, uint64(number*stressClients+client)))
			for i := range stressCalls {
				if halfway != nil && client == 0 && i == stressCalls/2 {
					halfway()
				}
				s.call(r)
			}
		})
	}
	clients.Wait()
}

// checkPillars requires an answer from each service that has restarts left.
func (s *stress) checkPillars() {
	ctx, cancel := context.WithTimeout(context.Background(), stressPatience)
	defer cancel()
	for slot := range stressPillars {
		for {
			_, err := machine.Ask[bool](ctx, s.Runtime, *s.slots[slot].Load(), func(replyTo machine.ID) any { return ping{replyTo} })
			if err == nil {
				break
			}
			require.NoError(s.t, ctx.Err(), "a service is dead: %v", err)
			runtime.Gosched()
		}
	}
}

// finish shuts the runtime down in the middle of a last round, and checks the accounts.
func (s *stress) finish(round int) {
	s.round(round, func() {
		ctx, cancel := context.WithTimeout(context.Background(), stressPatience)
		defer cancel()
		if err := s.Shutdown(ctx); err != nil {
			s.t.Error(err)
		}
	})
	s.t.Logf("seed %d: %d sent, %d handled, %d dropped; Asks: %d answered, %d cancelled, %d crashed, %d denied; %d failures, %d restarts seen",
		*stressSeed, s.sent.Load(), s.handled.Load(), s.dropped.Load(),
		s.answered.Load(), s.cancelled.Load(), s.crashed.Load(), s.denied.Load(), s.failures.Load(), s.restarts.Load())
	require.Equal(s.t, s.sent.Load(), s.handled.Load()+s.dropped.Load(), "sent = handled + dropped")
	require.Equal(s.t, s.begun.Load(), s.finished.Load(), "all observed work ends")
	if s.begun.Load() > 0 {
		require.Equal(s.t, s.drops.Load(), s.observedDrops.Load(), "the observer sees every drop")
	}
}

func TestStress(t *testing.T) {
	const runtimes, rounds = 16, 2
	for n := range runtimes {
		// The bits of n choose the options, so that every combination has a runtime.
		var opts []machine.RuntimeOption
		for bit, o := range []machine.RuntimeOption{machine.WithInboxLimit(stressLimit), machine.WithMonitors(), machine.WithDrainTime(0)} {
			if n>>bit&1 == 1 {
				opts = append(opts, o)
			}
		}
		s := newStress(t, n >= runtimes/2, opts...)
		for round := range rounds - 1 {
			s.round(n*rounds+round, nil)
			s.checkPillars()
		}
		s.finish(n*rounds + rounds - 1)
	}
}

// TestSoak keeps one runtime under load, and requires that heap and goroutines stay flat:
//
//	go test ./machine -run TestSoak -v -timeout 15m -stress.soak 10m
func TestSoak(t *testing.T) {
	if *soakTime == 0 {
		t.Skip("give -stress.soak a duration")
	}
	const (
		samples        = 20
		pause          = 4 * stressLifetime // between rounds, in which most machines end
		heapSlack      = 256 << 10
		goroutineSlack = 10
	)
	s := newStress(t, true, machine.WithInboxLimit(stressLimit))
	pace := time.NewTicker(pause)
	defer pace.Stop()
	var heaps, goroutines []int
	start, round := time.Now(), 0
	for sample := 1; sample <= samples; sample++ {
		for time.Since(start) < *soakTime*time.Duration(sample)/samples {
			s.round(round, nil)
			s.checkPillars()
			round++
			<-pace.C
		}
		heaps, goroutines = append(heaps, liveHeap()), append(goroutines, runtime.NumGoroutine())
		t.Logf("%v: %d KB of heap, %d goroutines, %d sent", time.Since(start).Round(time.Second), heaps[sample-1]>>10, goroutines[sample-1], s.sent.Load())
	}
	s.finish(round)
	// A leak raises even the lowest of the last samples, and a busy moment does not.
	const quarter = samples / 4
	require.LessOrEqual(t, slices.Min(heaps[3*quarter:]), slices.Max(heaps[:quarter])+heapSlack, "the heap grows")
	require.LessOrEqual(t, slices.Min(goroutines[3*quarter:]), slices.Max(goroutines[:quarter])+goroutineSlack, "the goroutines grow")
}

// liveHeap returns the bytes in use. The second collection empties the pools.
func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}
