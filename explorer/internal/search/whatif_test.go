package search

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

func TestWhatIfChangesTheOneStep(t *testing.T) {
	for name, goesWrong := range map[string]func(*machine.Context) bool{
		"fault":  func(c *machine.Context) bool { return c.Fault("lost") },
		"choice": func(c *machine.Context) bool { return c.Intn(2) == 1 },
	} {
		t.Run(name, func(t *testing.T) {
			body := func(inner *core.Context) {
				c := (*machine.Context)(inner)
				var counter shared.Counter
				counter.Load(c)
				wrong := goesWrong(c)
				counter.Load(c)
				c.Assert(!wrong, "wrong")
			}
			r := New(sim.Test{Body: core.Body{Call: body, Func: body}})
			defer r.Close()
			failing := driveToTheEnd(t, r)
			require.Equal(t, "wrong", failing.Message)

			found, err := r.WhatIf(t.Context(), failing, 2, job.Settings{})
			require.NoError(t, err)
			require.Equal(t, 2, found.Parts)
			require.Len(t, found.Other.Steps, 2)
			require.NotContains(t, found.Other.Report(0), "happens")

			_, err = r.WhatIf(t.Context(), failing, 3, job.Settings{})
			require.ErrorContains(t, err, "from step 3 on fails too")
		})
	}
}

// driveToTheEnd answers every question with 1, and returns the trace.
func driveToTheEnd(t *testing.T, r *Runner) *trace.Trace {
	var decisions []trace.Decision
	for {
		out, err := r.Drive(decisions, "", job.Settings{})
		require.NoError(t, err)
		if len(out.Options) == 0 {
			return out.Trace
		}
		i := slices.IndexFunc(out.Options, func(o job.Option) bool { return o.Decision.Value == 1 })
		decisions = append(out.Trace.Decisions, out.Options[max(i, 0)].Decision)
	}
}
