package transfer

import (
	"testing"

	"github.com/pswb/pswb/explorer"
)

func TestBuggy(t *testing.T) {
	explorer.Run(t, Scenario(false), explorer.Iterations(10_000), explorer.WantViolation("applied twice"))
}

func TestFixed(t *testing.T) {
	explorer.Run(t, Scenario(true))
}
