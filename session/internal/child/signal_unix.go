//go:build unix

package child

import (
	"os"
	"slices"
	"syscall"
)

// Terminate asks p and its group to end.
func Terminate(p *os.Process) { syscall.Kill(-p.Pid, syscall.SIGTERM) }

// Kill ends p and its group.
func Kill(p *os.Process) { syscall.Kill(-p.Pid, syscall.SIGKILL) }

// Killed reports whether a signal from outside ended the process.
func Killed(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	fromOutside := []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGHUP}
	return ok && status.Signaled() && slices.Contains(fromOutside, status.Signal())
}
