package trace

import (
	"slices"
	"time"
)

const day = 24 * time.Hour

// elapses is part of the format: a Decision holds an index.
var elapses = [...]time.Duration{
	0, time.Nanosecond, 10 * time.Microsecond,
	time.Millisecond, 2 * time.Millisecond, 5 * time.Millisecond, 10 * time.Millisecond, 20 * time.Millisecond, 50 * time.Millisecond,
	100 * time.Millisecond, 200 * time.Millisecond, 500 * time.Millisecond,
	time.Second, 2 * time.Second, 5 * time.Second, 10 * time.Second, 20 * time.Second, 30 * time.Second,
	time.Minute, 2 * time.Minute, 5 * time.Minute, 10 * time.Minute, 30 * time.Minute,
	time.Hour, 2 * time.Hour, 6 * time.Hour, 12 * time.Hour, day, 2 * day, 7 * day, 30 * day, 400 * day,
}

// Elapses is how many values an Elapse can have.
const Elapses = len(elapses)

// Elapsed returns the time that passes in an Elapse with the given value. It is none for 0, and
// grows with the value from a nanosecond to over a year.
func Elapsed(value int) time.Duration { return elapses[min(max(value, 0), Elapses-1)] }

// ElapseOf returns the lowest value of an Elapse in which at least d passes, or else the highest.
func ElapseOf(d time.Duration) int {
	value, _ := slices.BinarySearch(elapses[:], d)
	return min(value, Elapses-1)
}
