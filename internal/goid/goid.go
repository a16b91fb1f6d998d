//go:build amd64 || arm64

// Package goid tells goroutines apart, cheaply enough to do so on every use of
// a machine's Context. The standard library offers only runtime.Stack for
// that, which costs a thousand times as much.
package goid

// Current returns a non-zero value that no other live goroutine has.
func Current() uintptr
