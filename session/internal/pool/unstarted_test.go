package pool

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/job"
)

func TestWorkersThatNeverStartedAreWarnedOf(t *testing.T) {
	const never = 24 * time.Hour
	for name, c := range map[string]struct {
		search time.Duration
		starts []time.Duration // how long each worker takes to be ready
		warned bool
	}{
		"two wait throughout":          {time.Minute, []time.Duration{0, 0, never, never}, true},
		"all start in the end":         {time.Minute, []time.Duration{0, 0, 0, 50 * time.Second}, false},
		"the search is short":          {time.Second, []time.Duration{0, 0, never, never}, false},
		"all are slow, and it's short": {time.Second, []time.Duration{time.Minute, time.Minute, never, never}, false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var asked atomic.Int32
				acquire := func(ctx context.Context) (Worker, error) {
					select {
					case <-time.After(c.starts[asked.Add(1)-1]):
						return (&fake{pace: 100 * time.Millisecond}).start()
					case <-ctx.Done():
						return nil, ctx.Err()
					}
				}
				settings := job.Settings{Time: c.search, Iterations: job.Endless}
				s := Start(Plan{Settings: settings, Workers: len(c.starts), Acquire: acquire, Release: Worker.Dismiss}).Wait()
				require.NoError(t, s.Err)
				if !c.warned {
					require.Empty(t, s.Result.Warnings)
					return
				}
				require.Len(t, s.Result.Warnings, 1)
				require.Contains(t, s.Result.Warnings[0], "workers that never started: 2 of 4")
			})
		})
	}
}
