package explorer_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

func TestADerivedTimeoutIsNamedAndDoesNotExpireAtOnce(t *testing.T) {
	for name, derive := range map[string]func(context.Context, time.Time) (context.Context, context.CancelFunc){
		"from c.Now": context.WithDeadline,
		"relative": func(parent context.Context, _ time.Time) (context.Context, context.CancelFunc) {
			return context.WithTimeout(parent, time.Hour)
		},
	} {
		report := explore(t, func(c ctx) {
			deadline := c.Now().Add(time.Hour)
			_, err := machine.Await(c, func(task *machine.Task) (int, error) {
				_, hasDeadline := task.Deadline()
				task.Assert(!hasDeadline, "a task has no deadline of its own")
				ctx, cancel := derive(task, deadline)
				defer cancel()
				return 0, ctx.Err()
			})
			c.Assert(err == nil, "%v", err)
		}, explorer.Iterations(20))
		require.Empty(t, report.Violations, name)
		require.Regexp(t, `derives at realtime_test.go:\d+ expires by the real clock.*AwaitWithin`, strings.Join(report.Warnings, "\n"), name)
	}
}

func TestATaskThatSleepsIsNamed(t *testing.T) {
	report := explore(t, inTask(func(*machine.Task) { time.Sleep(300 * time.Millisecond) }), explorer.Iterations(1))
	require.Empty(t, report.Violations)
	require.Contains(t, strings.Join(report.Warnings, "\n"), "a step waits in real time at realtime_test.go:")
}
