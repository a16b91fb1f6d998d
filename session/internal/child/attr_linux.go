package child

import "syscall"

func attributes(gentle bool) *syscall.SysProcAttr {
	if gentle {
		return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	}
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
