package poolmanager

import (
	"slices"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// A mockScheduler writes to the service's own table of VMs.
type mockScheduler struct {
	faultBudget
	vms     *mock.Table[string, VMRow]
	service machine.ID
}

func (s *mockScheduler) Add(t *machine.Task, vms []string) error {
	if s.fault(t, "scheduler: request fails") {
		return errRequestFailed
	}
	for _, vm := range vms {
		switch row, err := s.vms.Get(mock.Reliably(t), vm); {
		case err != nil || row.Value.Health != "": // the call is late, or repeated
		case s.fault(t, "scheduler: a new VM is unhealthy"):
			s.mark(t, row, Bad)
			t.Send(s.service, Unhealthy{Pool: row.Value.Pool, VM: vm})
		default:
			s.mark(t, row, Good)
		}
	}
	return nil
}

func (s *mockScheduler) Pick(t *machine.Task, vms []string, n int) ([]string, error) {
	if s.fault(t, "scheduler: request fails") {
		return nil, errRequestFailed
	}
	if s.fault(t, "scheduler: gives up too few VMs") {
		n--
	}
	first := t.Intn(len(vms) - n + 1)
	return vms[first : first+n], nil
}

// sicken makes one healthy VM go bad, if there is any, and reports it to the service.
func (s *mockScheduler) sicken(c *machine.Context) {
	healthy := slices.DeleteFunc(s.vms.Rows(), func(r mock.Row[string, VMRow]) bool { return r.Value.Health != Good })
	if len(healthy) > 0 {
		row := healthy[c.Intn(len(healthy))]
		s.mark(c, row, Bad)
		c.Send(s.service, Unhealthy{Pool: row.Value.Pool, VM: row.Key})
	}
}

func (s *mockScheduler) mark(c mock.Caller, row mock.Row[string, VMRow], health Health) {
	row.Value.Health = health
	_, err := s.vms.Put(mock.Reliably(c), row.Key, row.Value, row.ETag)
	c.Assert(err == nil, "the scheduler cannot write a row that it has just read: %v", err)
}
