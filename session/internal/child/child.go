// Package child starts processes that do not outlive pswb. Each leads a process
// group of its own, so that Ctrl-C reaches pswb alone and a kill reaches all
// that the child has started.
package child

import (
	"os/exec"
	"runtime"
	"sync"
)

// starter runs functions on a thread that never ends: Linux signals a child
// when the thread that started it ends, even if the process lives on.
var starter = sync.OnceValue(func() chan<- func() {
	calls := make(chan func())
	go func() {
		runtime.LockOSThread()
		for call := range calls {
			call()
		}
	}()
	return calls
})

// Start starts cmd. If pswb is killed, a gentle child is asked to end, so that
// it can withdraw what it has started elsewhere; any other is killed.
func Start(cmd *exec.Cmd, gentle bool) error {
	cmd.SysProcAttr = attributes(gentle)
	started := make(chan error)
	starter() <- func() { started <- cmd.Start() }
	return <-started
}
