package ptytest

import (
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// parents maps each living process to its parent.
func (term *Terminal) parents() map[int]int {
	term.t.Helper()
	out, err := exec.Command("ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "stat=").Output()
	if err != nil {
		term.t.Fatalf("ps: %v", err)
	}
	parents := map[int]int{}
	for line := range strings.Lines(string(out)) {
		if f := strings.Fields(line); len(f) == 3 && f[2][0] != 'Z' {
			pid, _ := strconv.Atoi(f[0])
			parents[pid], _ = strconv.Atoi(f[1])
		}
	}
	return parents
}

// Descendants returns the ids of the living processes that descend from pswb.
func (term *Terminal) Descendants() []int {
	term.t.Helper()
	parents, family := term.parents(), []int{term.cmd.Process.Pid}
	for i := 0; i < len(family); i++ {
		for pid, parent := range parents {
			if parent == family[i] {
				family = append(family, pid)
			}
		}
	}
	return family[1:]
}

// WaitEnded waits until none of the processes is alive.
func (term *Terminal) WaitEnded(pids []int) {
	term.t.Helper()
	deadline := time.Now().Add(maxWait)
	for now := range time.Tick(20 * time.Millisecond) {
		living := term.parents()
		pids = slices.DeleteFunc(pids, func(pid int) bool { _, ok := living[pid]; return !ok })
		if len(pids) == 0 {
			return
		} else if now.After(deadline) {
			term.t.Fatalf("the processes %v are left behind", pids)
		}
	}
}
