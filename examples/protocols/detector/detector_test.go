package detector

import (
	"testing"

	"github.com/pswb/pswb/explorer"
)

func TestStalePong(t *testing.T) {
	explorer.Run(t, Scenario(StalePong), explorer.Iterations(10_000), explorer.WantViolation("counts as alive"))
}

func TestLateClient(t *testing.T) {
	explorer.Run(t, Scenario(LateClient), explorer.Iterations(10_000), explorer.WantViolation("is told that"))
}

func TestFixed(t *testing.T) {
	explorer.Run(t, Scenario(Fixed))
}
