// Package leaks looks for goroutines of pswb, as a check for leaks would.
package leaks

import (
	"runtime"
	"strings"
	"time"
)

// Found reports whether a goroutine that pswb has started outlasts some tries.
func Found() bool {
	for range 200 {
		buf := make([]byte, 1<<20)
		if !strings.Contains(string(buf[:runtime.Stack(buf, true)]), "created by github.com/pswb/pswb") {
			return false
		}
		time.Sleep(time.Millisecond)
	}
	return true
}
