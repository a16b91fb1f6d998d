package search

import (
	"syscall"
	"time"
)

// cpuTime returns how much processor time the process has used.
func cpuTime() time.Duration {
	var created, exited, kernel, user syscall.Filetime
	process, err := syscall.GetCurrentProcess()
	if err != nil || syscall.GetProcessTimes(process, &created, &exited, &kernel, &user) != nil {
		return time.Since(started)
	}
	return lengthOf(kernel) + lengthOf(user)
}

func lengthOf(t syscall.Filetime) time.Duration {
	const unit = 100 * time.Nanosecond
	return (time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime)) * unit
}
