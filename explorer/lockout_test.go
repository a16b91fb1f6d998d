package explorer_test

import (
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/stretchr/testify/require"
)

// increments is a body in which tasks add to a row, each with the lock held.
func increments(lock func() sync.Locker, want int) do {
	const tasks = 3
	return func(c ctx) {
		mu, table := lock(), &mock.Table[string, int]{MaxFaults: -1}
		add := func(t *machine.Task) any {
			mu.Lock()
			defer mu.Unlock()
			row, _ := table.Get(t, "n")
			table.Put(t, "n", row.Value+1, mock.AnyRow)
			return ack{}
		}
		for range tasks {
			c.Go(add)
		}
		for range tasks {
			machine.Receive[ack](c)
		}
		c.Assert(table.Rows()[0].Value == want, "counted wrongly")
	}
}

func TestALockHeldAcrossAPauseIsNoHang(t *testing.T) {
	var outlives sync.Mutex
	for name, lock := range map[string]func() sync.Locker{
		"Mutex":         func() sync.Locker { return new(sync.Mutex) },
		"RWMutex":       func() sync.Locker { return new(sync.RWMutex) },
		"package-level": func() sync.Locker { return &outlives },
	} {
		t.Run(name, func(t *testing.T) {
			opts := []explorer.Option{explorer.Iterations(100), explorer.HangTimeout(time.Hour)}
			require.Equal(t, passes(t, increments(lock, 3), opts...), passes(t, increments(lock, 3), opts...))
			finds(t, explorer.Assertion, increments(lock, 4), opts...)
		})
	}
	require.True(t, outlives.TryLock())
}

func TestALockHeldAcrossASendIsStillAHang(t *testing.T) {
	finds(t, explorer.Hang, func(c ctx) {
		var mu sync.Mutex
		for range 2 {
			spawn(c, func(c ctx) {
				mu.Lock()
				defer mu.Unlock()
				c.Send(c.Self(), ack{})
			})
		}
	}, explorer.HangTimeout(200*time.Millisecond))
}

func TestAPausedHandlerGivesUpItsLockWhenTheRunEnds(t *testing.T) {
	var outlives sync.Mutex
	for bound := 1; bound < 10; bound++ {
		passes(t, func(c ctx) {
			addDebtor(c)
			spin(c)
			outlives.Lock()
			c.Announce(cool{})
			outlives.Unlock()
		}, explorer.MaxSteps(bound), explorer.Iterations(50))
	}
}
