package archive

import (
	"encoding/binary"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/value"
)

// A Prefix is the first decisions of an execution, in a few bytes each.
type Prefix []byte

// A Decision is a trace.Decision as a Prefix keeps it.
type Decision struct {
	Op      trace.Op
	Machine int
	// Detail is the number of a task or timer, an answer, or the PointHash of a failover's point.
	Detail int
}

// PointHash stands for the name of a failover point.
func PointHash(name string) int { return int(uint16(value.HashString(name))) }

// with returns p followed by one more decision.
func (p Prefix) with(d *trace.Decision) Prefix {
	p = binary.AppendUvarint(append(p, byte(d.Op)), uint64(d.Machine))
	switch {
	case d.Op == trace.Run:
		return p
	case d.Op.IsFailover():
		return binary.AppendUvarint(p, uint64(PointHash(d.Label)))
	case d.Op.IsStep():
		return binary.AppendUvarint(p, uint64(d.Sub))
	}
	return binary.AppendUvarint(p, uint64(d.Value))
}

// Cut returns the first decision and the rest. It reports false if p is empty or damaged.
func (p Prefix) Cut() (first Decision, rest Prefix, ok bool) {
	if len(p) == 0 {
		return first, nil, false
	}
	first.Op = trace.Op(p[0])
	first.Machine, rest, ok = p[1:].number()
	if ok && first.Op != trace.Run {
		first.Detail, rest, ok = rest.number()
	}
	return first, rest, ok
}

func (p Prefix) number() (n int, rest Prefix, ok bool) {
	number, size := binary.Uvarint(p)
	if size <= 0 || int(number) < 0 {
		return 0, nil, false
	}
	return int(number), p[size:], true
}
