package poolmanager

import (
	"errors"
	"slices"
	"strconv"

	"github.com/pswb/pswb/machine"
)

// What the provider tells the monitors.
type (
	vmsMade struct {
		Order Order
		VMs   []string
	}
	vmsReturned struct{ VMs []string }
)

// A faultBudget lets a mock go wrong maxFaults times.
type faultBudget struct{ spent int }

func (b *faultBudget) fault(t *machine.Task, name string) bool {
	if b.spent == maxFaults || !t.Fault(name) {
		return false
	}
	b.spent++
	return true
}

var (
	errRequestFailed   = errors.New("the request failed")
	errRequestTimedOut = errors.New("the request timed out")
)

type mockProvider struct {
	faultBudget
	made        int
	orders      map[string][]string // the VMs of those that have succeeded
	deployments map[string][]string
}

func newMockProvider() *mockProvider {
	return &mockProvider{orders: map[string][]string{}, deployments: map[string][]string{}}
}

func (p *mockProvider) Grow(t *machine.Task, order Order) ([]string, error) {
	err := p.operate(t, p.orders[order.ID] != nil, func() {
		var vms []string
		for range order.VMs {
			p.made++
			vms = append(vms, "vm"+strconv.Itoa(p.made))
		}
		p.orders[order.ID] = vms
		p.deployments[order.Deployment] = slices.Concat(p.deployments[order.Deployment], vms)
		t.Announce(vmsMade{order, vms})
	})
	if err != nil {
		return nil, err
	}
	return p.orders[order.ID], nil
}

func (p *mockProvider) Shrink(t *machine.Task, deployment string, vms []string) error {
	present := among(p.deployments[deployment], vms)
	return p.operate(t, len(present) == 0, func() {
		p.deployments[deployment] = without(p.deployments[deployment], present)
		t.Announce(vmsReturned{present})
	})
}

func (p *mockProvider) Delete(t *machine.Task, deployment string) error {
	return p.Shrink(t, deployment, p.deployments[deployment])
}

// operate answers one request for an operation, which takes effect at most once.
func (p *mockProvider) operate(t *machine.Task, done bool, effect func()) error {
	switch {
	case p.fault(t, "provider: request fails"):
		return errRequestFailed
	case done:
	case p.fault(t, "provider: operation fails"):
		return ErrFailed
	case p.fault(t, "provider: operation is slow"):
		if t.Bool() { // its effect may come long before its end
			effect()
		}
		return ErrPending
	default:
		effect()
	}
	if p.fault(t, "provider: request times out although it was taken") {
		return errRequestTimedOut
	}
	return nil
}
