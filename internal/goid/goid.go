//go:build amd64 || arm64

// Package goid tells goroutines apart, cheaply enough to do so on every use of
// a machine's Context. The standard library offers only runtime.Stack for
// that, which costs a thousand times as much. It also reads a goroutine's number
// and its panics from the runtime's records, whose layout it measures at start-up.
package goid

import "unsafe"

// Current returns a non-zero value that no other live goroutine has.
func Current() uintptr

// record returns the runtime's record of the calling goroutine.
func record() unsafe.Pointer
