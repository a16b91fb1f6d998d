//go:build !amd64 && !arm64

package goid

import "unsafe"

// Current returns the same value for all goroutines on this architecture, so a
// Context that a goroutine uses is caught only once its handler has returned.
func Current() uintptr { return 1 }

func record() unsafe.Pointer { return nil }
