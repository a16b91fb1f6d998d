package storage

import (
	"testing"

	"github.com/pswb/pswb/explorer"
)

func TestBuggy(t *testing.T) {
	explorer.Run(t, Scenario(false), explorer.MaxSteps(MaxSteps), explorer.Iterations(10_000), explorer.WantViolation("TooFew"))
}

func TestFixed(t *testing.T) {
	explorer.Run(t, Scenario(true), explorer.MaxSteps(MaxSteps))
}
