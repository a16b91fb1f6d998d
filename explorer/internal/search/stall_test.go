package search

import (
	"testing"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/stretchr/testify/require"
)

func TestWhatAStepIsChargedForTenSeconds(t *testing.T) {
	for name, c := range map[string]struct {
		seen      sim.Sighting
		cpu, want time.Duration // the first is what the process uses each second
	}{
		"alone":                 {sim.Sighting{Computing: true, Busy: 1}, time.Second, 10 * time.Second},
		"on a loaded machine":   {sim.Sighting{Computing: true, Busy: 1}, time.Second / 10, time.Second},
		"beside parallel tests": {sim.Sighting{Computing: true, Busy: 20}, 2 * time.Second, time.Second},
		"beside the collector":  {sim.Sighting{Computing: true, Busy: 1}, 4 * time.Second, 10 * time.Second},
		"blocked":               {sim.Sighting{}, 0, 10 * time.Second},
	} {
		var step stall
		for step.ticks = 1; step.ticks <= 10; step.ticks++ {
			step.add(c.seen, time.Second, time.Duration(step.ticks)*c.cpu)
		}
		require.Equal(t, c.want, step.spent, name)
	}
}

func TestCPUTimeMovesOn(t *testing.T) {
	for before := cpuTime(); cpuTime() <= before; {
	}
}
