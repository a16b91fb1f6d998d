//go:build !unix && !windows

package search

import "time"

// cpuTime has only the wall clock to go by on this system.
func cpuTime() time.Duration { return time.Since(started) }
