package mock

import "cmp"

// A Caller is the *machine.Task or *machine.Context that a Table is used from.
type Caller interface {
	Fault(name string) bool
	Bool() bool
	Announce(event any)
	Assert(ok bool, format string, args ...any)
}

// Reliably returns a Caller for which no fault happens, no call is refused, and
// nobody comes in between. It is for a test's own
// use of a Table: to fill it, or to play another party that writes to it.
func Reliably(c Caller) Caller { return reliable{c} }

type reliable struct{ Caller }

func (reliable) Fault(string) bool { return false }

type tableFault int

const (
	readFails tableFault = iota
	writeTimesOut
	writeFails
	writeFailsLate
	writeIsOvertaken
)

var tableFaultNames = [...]string{
	readFails:        "read fails",
	writeTimesOut:    "write times out",
	writeFails:       "write fails",
	writeFailsLate:   "write fails although it happened",
	writeIsOvertaken: "another writer gets in first",
}

type tableFaults struct {
	happened int
	names    [len(tableFaultNames)]string // with the table's, made on first use
}

// fault asks without the lock held, since the explorer may stop at the question.
func (t *Table[K, V]) fault(c Caller, which tableFault) bool {
	t.mu.Lock()
	if t.faults.names[which] == "" {
		t.faults.names[which] = cmp.Or(t.Name, "table") + ": " + tableFaultNames[which]
	}
	name, allowed := t.faults.names[which], t.MaxFaults == 0 || t.faults.happened < t.MaxFaults
	t.mu.Unlock()
	if !allowed || !c.Fault(name) {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.faults.happened++
	return true
}
