package sim_test

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
)

func TestLookingAtARunningEngineDoesNoHarm(t *testing.T) {
	const runs, choices = 100, 5000
	watchdog := &sim.Watchdog{}
	defer watchdog.Close()
	body := func(c *core.Context) {
		for range choices {
			(*machine.Context)(c).Bool()
		}
	}
	engine := sim.New(sim.Test{Body: core.Body{Call: body, Func: body}}, job.Settings{}.WithDefaults(), sim.RulesOf(trace.Version), watchdog)
	defer engine.Close()
	random, err := strategy.New("random")
	require.NoError(t, err)

	var looker sync.WaitGroup
	defer looker.Wait()
	running, stop := context.WithCancel(t.Context())
	defer stop()
	looker.Go(func() {
		for running.Err() == nil {
			watchdog.Look()
		}
	})
	search := decide.NewSearch(engine)
	for range runs {
		x, _ := search.Run(decide.Iteration{Strategy: random})
		require.Nil(t, x.Violation)
	}
}
