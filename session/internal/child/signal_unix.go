//go:build unix

package child

import (
	"os"
	"syscall"
)

// Terminate asks p and its group to end.
func Terminate(p *os.Process) { syscall.Kill(-p.Pid, syscall.SIGTERM) }

// Kill ends p and its group.
func Kill(p *os.Process) { syscall.Kill(-p.Pid, syscall.SIGKILL) }

// Killed reports whether a signal from outside ended the process.
func Killed(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	if !ok || !status.Signaled() {
		return false
	}
	return status.Signal() == syscall.SIGKILL || status.Signal() == syscall.SIGTERM || status.Signal() == syscall.SIGHUP
}
