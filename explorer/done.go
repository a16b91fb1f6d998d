package explorer

import (
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

// Done says that the workload is over, for a service that polls or ticks for ever. The run goes
// on fairly and without faults or failovers. It ends once no obligation is open and only timers
// are left, and then does not count as cut by the step bound. In production Done does nothing.
func Done(c *machine.Context) { (*core.Context)(c).Use().Host.Done() }
