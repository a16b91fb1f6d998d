package etcdraft

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/anishathalye/porcupine"

	"github.com/pswb/pswb/monitor"
)

// Linearizable says that, to the clients, each key is one register. It knows
// nothing of raft: it gives their calls and returns to porcupine.
type Linearizable struct {
	clock   int64
	history []operation
}

type operation struct {
	Call       Call
	Read       string
	Begin, End int64
}

// pending is the End of a request that has no reply: it may take effect at any time.
const pending = math.MaxInt64

var register = porcupine.Model{
	Init: func() any { return "" },
	Step: func(value, input, output any) (bool, any) {
		if call := input.(Call); call.isPut() {
			return true, call.Value
		}
		return output == value, value
	},
}

func (*Linearizable) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*Linearizable).called), monitor.On((*Linearizable).returned))
}

func (m *Linearizable) called(_ *monitor.Context, call Call) {
	m.clock++
	m.history = append(m.history, operation{Call: call, Begin: m.clock, End: pending})
}

// returned checks at each read, so that a run which is cut short is checked too.
// The end of a write cannot spoil a history.
func (m *Linearizable) returned(c *monitor.Context, r Return) {
	m.clock++
	op := &m.history[slices.IndexFunc(m.history, func(op operation) bool { return op.Call.ID == r.ID })]
	op.Read, op.End = r.Value, m.clock
	if !op.Call.isPut() {
		m.check(c, op.Call.Key)
	}
}

func (m *Linearizable) check(c *monitor.Context, key string) {
	var ops []porcupine.Operation
	for _, op := range m.history {
		if op.Call.Key == key && (op.Call.isPut() || op.End != pending) {
			ops = append(ops, porcupine.Operation{Input: op.Call, Output: op.Read, Call: op.Begin, Return: op.End})
		}
	}
	if !porcupine.CheckOperations(register, ops) {
		c.Errorf("the history of %s is not linearizable:%s", key, describe(ops))
	}
}

func describe(ops []porcupine.Operation) string {
	var text strings.Builder
	for _, op := range ops {
		if call := op.Input.(Call); call.isPut() {
			fmt.Fprintf(&text, "\n%s writes %q from time %d", call.ID, call.Value, op.Call)
		} else {
			fmt.Fprintf(&text, "\n%s reads %q from time %d", call.ID, op.Output, op.Call)
		}
		if op.Return != pending {
			fmt.Fprintf(&text, " to %d", op.Return)
		}
	}
	return text.String()
}
