package sim_test

import (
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
	const looks, choices = 300, 5000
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

	looked := make(chan struct{})
	go func() {
		defer close(looked)
		for range looks {
			watchdog.Look()
		}
	}()
	for search := decide.NewSearch(engine); ; {
		x, _ := search.Run(decide.Iteration{Strategy: random})
		require.Nil(t, x.Violation)
		select {
		case <-looked:
			return
		default:
		}
	}
}
