package live

import "github.com/pswb/pswb/internal/core"

// WatchOption returns the machine.RuntimeOption that adds one of Config.Watchers. Package
// machine sets it, since no other can make an option, and users must not see a core.Observer.
var WatchOption func(core.Observer) any

// An Activity says what a machine is doing.
type Activity string

// The activities.
const (
	Idle    Activity = "idle"
	Running Activity = "running"
	Waiting Activity = "waiting" // in Receive, or for its restart
	Gone    Activity = "gone"
)

// Look calls see, from any goroutine, with a machine's activity and the number of events that have
// not yet moved to its Inbox. An Idle or Waiting machine stays so until see returns, so its Inbox
// and Value may be read. Senders to the machine wait meanwhile.
func Look(machine *core.Actor, see func(activity Activity, mail int)) {
	a := machine.Host.(*actor)
	a.mu.Lock()
	defer a.mu.Unlock()
	mail := len(a.mail)
	if a.extra != nil {
		mail += len(a.extra.full) * chunkSize
	}
	see([...]Activity{busy: Running, idle: Idle, waiting: Waiting, gone: Gone}[a.state], mail)
}

// observer returns what the interpreter tells its news to, or nil if nobody listens.
func (rt *Runtime) observer() core.Observer {
	all := append(watchers{}, rt.Watchers...)
	if len(rt.Observers) > 0 {
		all = append(all, observers{rt})
	}
	switch len(all) {
	case 0:
		return nil
	case 1:
		return all[0]
	}
	return all
}

// watchers passes the interpreter's news on to each of several observers.
type watchers []core.Observer

func (all watchers) Created(child, parent *core.Actor) {
	for _, o := range all {
		o.Created(child, parent)
	}
}

func (all watchers) Began(a *core.Actor, kind core.TurnKind, r *core.Rule, env core.Envelope) {
	for _, o := range all {
		o.Began(a, kind, r, env)
	}
}

func (all watchers) Moved(a *core.Actor, from, to *core.State, entered bool) {
	for _, o := range all {
		o.Moved(a, from, to, entered)
	}
}

func (all watchers) Deferred(a *core.Actor, r *core.Rule) {
	for _, o := range all {
		o.Deferred(a, r)
	}
}

func (all watchers) Received(a *core.Actor, m core.Matcher, env core.Envelope) {
	for _, o := range all {
		o.Received(a, m, env)
	}
}

func (all watchers) Sent(from, to *core.Actor, env core.Envelope) {
	for _, o := range all {
		o.Sent(from, to, env)
	}
}

func (all watchers) Dropped(a *core.Actor, env core.Envelope, why core.DropReason) {
	for _, o := range all {
		o.Dropped(a, env, why)
	}
}

func (all watchers) Halted(a *core.Actor) {
	for _, o := range all {
		o.Halted(a)
	}
}

func (all watchers) MonitorSaw(m *core.Monitor, r *core.Rule) {
	for _, o := range all {
		o.MonitorSaw(m, r)
	}
}

func (all watchers) MonitorMoved(m *core.Monitor, from, to *core.State) {
	for _, o := range all {
		o.MonitorMoved(m, from, to)
	}
}

func (all watchers) Goal(name string, ok bool) {
	for _, o := range all {
		o.Goal(name, ok)
	}
}
