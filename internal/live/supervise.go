package live

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/internal/violation"
)

const (
	// healthyTime is how long a service must stay up for its failures to be forgotten.
	healthyTime = time.Minute
	// stuckTime is how long a crashed service waits for its handlers to return before that is logged.
	stuckTime = time.Minute
)

// restarts is the record of a service's failures. The lock of its stable address guards it.
type restarts struct {
	count int       // since it was last healthy
	due   time.Time // of the next or latest restart
	// incarnation is that of the machines that serve, or will. It grows with each failure.
	incarnation int32
	stuck       *time.Timer // runs from a failure to the restart
}

// incarnationOfChild returns the incarnation that a machine created by a belongs to.
func (a *actor) incarnationOfChild() int32 {
	if a.Service == nil {
		return a.incarnation
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.extras().restarts.incarnation
}

// serviceFailed crashes the service whose stable address a is. The failure is that of member, or
// of what descends from member; or else member is a, whose root function has failed.
func (a *actor) serviceFailed(member *actor, f Failure) {
	s, rt := a.Service, a.rt
	rt.supervising.Lock() // Of two failures at once, the second finds its incarnation gone.
	late := a.Killed() || member.Killed() || f.Actor.Killed() || member != a && member.incarnation != a.incarnationOfChild()
	serving := !late && (s.Up() || s.Restarting())
	again := !late && a.noteFailure() && serving
	if serving && !again {
		f.Message += fmt.Sprintf(" (%v has had its %d restarts, and ends)", a, s.MaxRestarts)
		s.Close()
	}
	if !late {
		s.Failover(true)
		if f.Actor != &a.Actor && !f.Actor.Killed() && !f.Actor.Halted() {
			f.Actor.Kill() // The service has just ended, and its parent has adopted the machine.
		}
		rt.failAsks(s)
	}
	rt.supervising.Unlock()
	switch {
	case late:
		rt.noteFailure("failure in a supervised machine that had already crashed", f)
	case again:
		rt.noteFailure("service failed and will restart", f)
	default:
		rt.report(f)
	}
}

// noteFailure ends the incarnation of the service whose stable address a is. It
// reports whether the service has a restart left, and sets the time of that.
func (a *actor) noteFailure() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	r, policy := &a.extras().restarts, a.Service.Policy
	if time.Since(r.due) > healthyTime {
		r.count = 0
	}
	delay := policy.FirstDelay
	for i := 0; i < r.count && 0 < delay && delay < policy.LongestDelay; i++ {
		delay *= 2
	}
	r.count++
	r.incarnation++
	r.due = time.Now().Add(min(delay, policy.LongestDelay))
	r.stopWaiting()
	if a.state != gone {
		r.stuck = time.AfterFunc(stuckTime, a.reportStuck)
	}
	return r.count <= policy.MaxRestarts
}

func (r *restarts) stopWaiting() {
	if r.stuck != nil {
		r.stuck.Stop()
	}
}

// reportStuck tells of a service that cannot restart, because a handler of its last incarnation has not
// returned. It still restarts if that handler does, so this is not for the failure handler.
func (a *actor) reportStuck() {
	if a.Service.Restarting() && !a.rt.closed.Load() {
		a.rt.noteFailure("service is stuck", Failure{Actor: &a.Actor, Violation: violation.At(nil, violation.Hang, "%v crashed %v ago, and cannot restart "+
			"until all its handlers have returned; look for one that blocks, and move that work into a task", a, stuckTime)})
	}
}

// backOff waits until the service's restart is due. It reports false if it was woken before.
func (a *actor) backOff() bool {
	// The crash must be over, or it could also kill the new root.
	a.rt.supervising.Lock()
	a.mu.Lock()
	r := &a.extras().restarts
	r.stopWaiting()
	wait := time.Until(r.due)
	a.mu.Unlock()
	a.rt.supervising.Unlock()
	return wait <= 0 || a.block(time.After(wait))
}
