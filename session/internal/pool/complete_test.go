package pool

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/job"
)

func TestOnlyASearchThatRanItsCourseIsComplete(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		oneBatch := job.Settings{Iterations: 50}
		require.True(t, startTrial(oneBatch, 1, sound).wait().Complete)

		stopped := startTrial(oneBatch, 1, sound)
		synctest.Wait()
		stopped.Stop()
		require.False(t, stopped.wait().Complete, "stopped in its last batch")

		require.False(t, startTrial(job.Settings{Iterations: 50, Time: 10 * time.Millisecond}, 1, sound).wait().Complete, "out of time")

		buggy := func(int) (Worker, error) { return (&fake{bugs: []int{3}}).start() }
		require.False(t, startTrial(oneBatch, 1, buggy).wait().Complete, "ended by a find")
	})
}
