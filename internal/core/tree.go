package core

import (
	"slices"
	"sync"
)

// A Tree holds who descends from whom, among the actors of one runtime or iteration.
type Tree struct {
	// Observer, unless nil, is told what the actors and monitors do.
	Observer Observer
	// InboxLimit, unless zero, is the most events that a stable address holds.
	InboxLimit int
	// ReleasesHalted is for production. The explorer still shows a machine that has halted.
	ReleasesHalted bool
	// DropsPanics makes Terminate end a panic whose deferred call waits in Receive, as old traces expect.
	DropsPanics bool

	mu       sync.Mutex                    // guards the links between the actors
	watching map[*Actor]map[*watchers]bool // the lists that each watcher is on
}

// Place gives the tree an actor that has no parent and never takes a turn, such as the ancestor of all.
func (t *Tree) Place(a *Actor) { a.tree = t }

// Adopt makes a newly spawned machine a child of a, and lets it run.
func (a *Actor) Adopt(child *Actor) *Actor {
	a.attach(child)
	child.launch()
	return child
}

// attach puts a new actor in the tree. It shares the fate of its parent's other children.
func (a *Actor) attach(child *Actor) {
	child.ctx.actor, child.tree, child.within = child, a.tree, a.within
	if a.Service != nil {
		child.within = a.Service
	}
	a.tree.mu.Lock()
	a.link(child)
	child.flags.Or(a.flags.Load() & killed)
	doomed := a.draining
	a.tree.mu.Unlock()
	if o := a.tree.Observer; o != nil {
		o.Created(child, a)
	}
	if doomed {
		child.Terminate()
	}
}

// launch lets a new machine run. One with no entry handler has no use for a
// first turn, unless a failover might come as it enters its start state.
func (a *Actor) launch() {
	if a.within == nil && !a.Type.HasFirstEntry() {
		a.start()
	}
	a.Host.Launch()
}

func (a *Actor) link(child *Actor) {
	child.parent, child.younger, child.older = a, nil, a.child
	if a.child != nil {
		a.child.younger = child
	}
	a.child = child
}

func (a *Actor) unlink() {
	if a.younger != nil {
		a.younger.older = a.older
	} else {
		a.parent.child = a.older
	}
	if a.older != nil {
		a.older.younger = a.younger
	}
	a.parent, a.younger, a.older = nil, nil, nil
}

// children appends a's children to list, oldest first.
func (a *Actor) children(list []*Actor) []*Actor {
	n := len(list)
	for c := a.child; c != nil; c = c.older {
		list = append(list, c)
	}
	slices.Reverse(list[n:])
	return list
}

// Childless reports whether all of a's descendants have halted.
func (a *Actor) Childless() bool {
	a.tree.mu.Lock()
	defer a.tree.mu.Unlock()
	return a.child == nil
}

// Terminate has the actor halt in an orderly way, after its descendants. It
// can be called from anywhere.
func (a *Actor) Terminate() {
	if a.flags.Or(terminating)&(terminating|halted) != 0 {
		return
	}
	if a.Service != nil {
		a.Service.Close()
		a.Drain()
	}
	a.Host.Wake()
}

// Drain passes Terminate to a's children, and to any that it adopts from now on.
func (a *Actor) Drain() {
	a.tree.mu.Lock()
	a.draining = true
	children := a.children(nil)
	a.tree.mu.Unlock()
	for _, c := range children {
		c.Terminate()
	}
}

// Kill crashes the actor alone. It can be called from anywhere.
func (a *Actor) Kill() {
	a.flags.Or(killed)
	a.Host.Kill()
}

// KillDescendants crashes all that descends from a, at once.
func (a *Actor) KillDescendants() {
	a.tree.mu.Lock()
	a.draining = true
	all := a.children(nil)
	for i := 0; i < len(all); i++ {
		all[i].flags.Or(killed)
		all = all[i].children(all)
	}
	a.tree.mu.Unlock()
	for _, victim := range slices.Backward(all) {
		victim.Host.Kill()
	}
}

// Finish removes the actor: its events are dropped, and its parent adopts its children.
func (a *Actor) Finish() {
	if a.flags.Or(halted)&halted != 0 {
		return
	}
	a.Host.Stopped()
	if o := a.tree.Observer; o != nil {
		o.Halted(a)
	}
	a.dropQueued()
	if a.tree.ReleasesHalted {
		a.release()
	}

	a.tree.mu.Lock()
	parent, orphans := a.parent, a.children(nil)
	a.unlink()
	a.tree.endWatches(a)
	a.child = nil
	for _, c := range orphans {
		parent.link(c)
	}
	passOn, drained := parent.draining || a.Terminating(), parent.draining && parent.child == nil
	a.tree.mu.Unlock()

	if passOn {
		for _, c := range orphans {
			c.Terminate()
		}
	}
	if drained {
		parent.Host.Wake()
	}
	if s := parent.Service; s != nil {
		s.childHalted(a)
	}
}

func (a *Actor) dropQueued() {
	why := ToHalted
	if a.flags.Load()&(terminating|killed) != 0 {
		why = Lost
	}
	if a.Service != nil {
		for _, env := range a.Service.end() {
			a.Drop(env, why)
		}
	}
	if a.raised != nil {
		a.Drop(Envelope{Event: a.raised}, why)
	}
	if a.Inbox.Len() > 0 {
		for env := range a.Inbox.All() {
			a.Drop(env, why)
		}
	}
	a.Inbox.aside, a.raised = nil, nil
	a.Inbox.Swap(a.Inbox.Swap(nil))
}

// release lets go of all that a halted actor refers to, since anyone may keep its ID.
func (a *Actor) release() {
	a.Value, a.stack = nil, nil
	a.Inbox = Inbox{}
	if s := a.Service; s != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.NewRoot, s.Func, s.value = nil, nil, nil
	}
}

// Within returns the innermost service that a was created in, or nil.
func (a *Actor) Within() *Service { return a.within }
