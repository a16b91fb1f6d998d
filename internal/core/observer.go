package core

// An Observer is told what machines and monitors do, and has no say in it. The
// explorer's coverage counter and its recorder are observers.
//
// A method is called on the goroutine that does the thing, just as it is done.
type Observer interface {
	// Created says that child has its place in the tree. It has not run yet.
	Created(child, parent *Actor)
	// Began says that a turn begins. Only Handling has an envelope, and the rule may be nil.
	Began(a *Actor, kind TurnKind, r *Rule, env Envelope)
	// Moved says that the top of the state stack has changed. From is nil for the
	// start state, and entered is false for a return to a state by Pop.
	Moved(a *Actor, from, to *State, entered bool)
	// Deferred says that a rule has set an event aside.
	Deferred(a *Actor, r *Rule)
	// Received says that Receive has taken an event.
	Received(a *Actor, m Matcher, env Envelope)
	// Sent says that a handler or task sends an event. The host reports this, since
	// it decides the moment.
	Sent(from, to *Actor, env Envelope)
	// Dropped says that a will never handle an event.
	Dropped(a *Actor, env Envelope, why DropReason)
	// Halted says that a is gone, in order or by a crash.
	Halted(a *Actor)

	// MonitorSaw says that a rule of the monitor has matched an event.
	MonitorSaw(m *Monitor, r *Rule)
	// MonitorMoved says that the monitor has entered a state. From is nil for the start state.
	MonitorMoved(m *Monitor, from, to *State)

	// Goal says that a handler, a task or a monitor has called Sometimes. The host reports this.
	Goal(name string, ok bool)
}
