package counting

import (
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A behaviour is what is left of an execution without its payloads, its loop counts, and the
// order between machines. It is a set of pairs of rows. Most say that one machine reached the second
// row straight after the first, where the rows are states, rules and each Receive. The others say
// that a fault, a goal, a failover or a monitor's state occurred at all.
//
// A race on a shared object shows in no row, so the order of each one's users is kept as well.
type behaviour struct {
	marks  []mark         // by Row; it may be shorter than the table
	marked []Row          // the rows whose marks hold any pair
	users  map[any]uint64 // for each shared object, a hash of the machines that have used it, in order
	sum    uint64         // of the hashes of the pairs and the users, so that their order does not matter
}

// A mark holds the pairs that end in one row.
type mark struct {
	hash   uint64 // of the row's names, since its index differs between batches
	before []Row  // This list is short, so searching it is faster than hashing.
}

// These stand first in a pair that has only one row.
const (
	occurred Row = -1 - iota // a fault, a goal, a monitor's state, or the start state of a machine
	crashedAt
	terminatedAt
)

func (b *behaviour) reset() {
	for _, row := range b.marked {
		b.marks[row].before = b.marks[row].before[:0]
	}
	b.marked, b.sum = b.marked[:0], 0
	clear(b.users)
}

// Behaviour returns a hash of the behaviour of the execution so far. It is the same in every process.
func (c *Counter) Behaviour() uint64 { return scramble(c.behaviour.sum) }

// UsedShared adds to the behaviour that a has used an object of package shared.
func (c *Counter) UsedShared(a *core.Actor, object any) {
	b := &c.behaviour
	if b.users == nil {
		b.users = map[any]uint64{}
	}
	before := b.users[object]
	after := scramble(value.Mix(before, uint64(a.Num)))
	b.users[object] = after
	b.sum += after - before
}

// reach counts a state, a rule or a Receive, and pairs it with the last that m reached.
func (c *Counter) reach(m *machine, row Row) {
	c.Hit(row)
	c.pair(m.last, row)
	m.last = row
}

// pair puts a pair in the behaviour, unless it is there already.
func (c *Counter) pair(first, second Row) {
	marks := c.behaviour.marks
	if int(second) >= len(marks) || !slices.Contains(marks[second].before, first) {
		c.addPair(first, second)
	}
}

// markRows gives every row a mark.
func (c *Counter) markRows() {
	for b := &c.behaviour; len(b.marks) < len(c.rows); {
		b.marks = append(b.marks, mark{hash: hashOf(&c.rows[len(b.marks)])})
	}
}

func (c *Counter) addPair(first, second Row) {
	c.markRows()
	b := &c.behaviour
	m := &b.marks[second]
	if len(m.before) == 0 {
		b.marked = append(b.marked, second)
	}
	m.before = append(m.before, first)
	firstHash := uint64(first)
	if first >= 0 {
		firstHash = b.marks[first].hash
	}
	b.sum += value.Mix(scramble(firstHash), m.hash)
}

func hashOf(r *coverage.Row) uint64 {
	var hash uint64
	for _, name := range [...]string{string(r.Kind), r.Types.Machine, r.State, r.Types.Event, string(r.Rule), r.Name} {
		hash = value.Mix(hash, value.HashString(name))
	}
	return hash
}

// scramble makes every bit of its result depend on every bit of x.
func scramble(x uint64) uint64 { return value.Mix(value.Mix(0, x), 0) }
