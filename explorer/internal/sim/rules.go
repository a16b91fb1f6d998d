package sim

// Rules say what can happen in an execution. Searches have all of them. A trace of
// format version 1 is replayed with none, exactly as it was recorded.
type Rules struct {
	// Pauses lets others come before an Announce, a call of a mock or a read of the clock.
	Pauses bool
	// FailingTasks lets a crash lose a task, and a mock refuse a cancelled one.
	FailingTasks bool
	// MovingClock makes timers late, lets time pass without one, and so rules out a cycle that reads the clock.
	MovingClock bool
	// Stops shows monitors that a service has gone down.
	Stops bool
	// PacedTail gives every timer its turns in a tail or a cycle. It also counts a
	// waiting test body and a queued MustHandle event as obligations.
	PacedTail bool
	// OwnedMemory leaves shared objects out of digests, and reports a Define whose source uses its receiver.
	OwnedMemory bool
	// FirstFailure keeps a violation, and a panic in flight, from being replaced by what deferred
	// calls do. It also blames the go statement for the misuse of a goroutine.
	FirstFailure bool
}

// RulesOf returns the rules of a version of the trace format.
func RulesOf(version int) Rules {
	if version < 2 {
		return Rules{}
	}
	return Rules{Pauses: true, FailingTasks: true, MovingClock: true, Stops: true, PacedTail: true, OwnedMemory: true, FirstFailure: true}
}
