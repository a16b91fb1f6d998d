package core

import (
	"sync"

	"github.com/pswb/pswb/internal/goid"
)

// A Toucher is a host, or a driver of timers, that wants to know which memory its steps share.
type Toucher interface {
	// Touch says that the running step reads or changes what object points to. It is no step itself.
	Touch(object any)
}

// Touch tells a host of a use of the object, if the host is a Toucher.
func Touch(host, object any) {
	if t, ok := host.(Toucher); ok {
		t.Touch(object)
	}
}

// hearers holds a Toucher for each goroutine whose calls of TouchHere matter, by its goid.Number.
var hearers sync.Map

// Hear has t told of the calls of TouchHere on the goroutine with the given number, until StopHearing.
func Hear(goroutine uint64, t Toucher) { hearers.Store(goroutine, t) }

// StopHearing undoes Hear.
func StopHearing(goroutine uint64) { hearers.Delete(goroutine) }

// TouchHere is Touch for a caller that has no Context or Task, and so knows no host.
func TouchHere(object any) {
	t, _ := hearers.Load(goid.Number())
	Touch(t, object)
}

// Touch tells the timer's driver that it is used, whether or not that has any effect. It can be called on nil.
func (t *Timer) Touch() {
	if t != nil {
		Touch(t.Driver, t)
	}
}
