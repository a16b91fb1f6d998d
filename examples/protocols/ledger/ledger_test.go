package ledger

import (
	"testing"

	"github.com/pswb/pswb/explorer"
)

func TestResubmits(t *testing.T) {
	explorer.Run(t, Scenario(Resubmits), explorer.Iterations(10_000), explorer.WantViolation("paid twice"))
}

func TestConfirmsEarly(t *testing.T) {
	explorer.Run(t, Scenario(ConfirmsEarly), explorer.Iterations(10_000), explorer.WantViolation("rolled back after"))
}

func TestFixed(t *testing.T) {
	explorer.Run(t, Scenario(Fixed))
}
