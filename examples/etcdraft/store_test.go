package etcdraft

import (
	"testing"

	"github.com/pswb/pswb/explorer"
)

func TestStore(t *testing.T) {
	explorer.Run(t, hostile.run, explorer.MaxSteps(1000))
}
