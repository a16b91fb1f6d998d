//go:build !unix

package child

import (
	"os"
	"syscall"
)

func attributes(bool) *syscall.SysProcAttr { return nil }

// Terminate ends p.
func Terminate(p *os.Process) { p.Kill() }

// Kill ends p.
func Kill(p *os.Process) { p.Kill() }

// Killed reports whether a signal from outside ended the process.
func Killed(*os.ProcessState) bool { return false }
