package inspect

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/live"
	"github.com/pswb/pswb/internal/snapshot"
	"github.com/pswb/pswb/machine"
)

// maxFields is the most bytes that are shown of a machine's fields, as in a trace.
const maxFields = 400

// A sighting is one machine at one moment.
type sighting struct {
	actor           *core.Actor
	typeName, state string
	activity        live.Activity
	inbox           int
}

func sight(a *core.Actor, n note) sighting {
	s := sighting{actor: a}
	live.Look(a, func(activity live.Activity, mail int) {
		s.activity, s.inbox = activity, n.inbox+mail
		if atRest(activity) {
			n.state, s.inbox = a.Top(), a.Inbox.Len()+mail
		}
	})
	if a.Service != nil {
		s.typeName, s.state = a.Name, serviceState(a.Service)
		s.inbox += a.Service.HeldCount()
		return s
	}
	s.typeName, s.state = a.Type.Name, "(starting)"
	if n.state != nil {
		s.state = n.state.Name
	}
	return s
}

// atRest reports whether the machine may be read during a live.Look.
func atRest(activity live.Activity) bool { return activity == live.Idle || activity == live.Waiting }

func serviceState(s *core.Service) string {
	switch {
	case s.Up():
		return "(up)"
	case s.Restarting():
		return "(restarting)"
	}
	return "(closing)"
}

// deepest returns the n sightings with the deepest inboxes, and among equals the oldest machines.
func deepest(all []sighting, n int) []sighting {
	slices.SortFunc(all, func(a, b sighting) int { return cmp.Or(b.inbox-a.inbox, a.actor.Num-b.actor.Num) })
	return all[:min(n, len(all))]
}

// listMachines fills in the living machines. Its memory depends on the limit, since it discards the rest as it goes.
func (h *Handler) listMachines(to *snapshot.Snapshot, q query) {
	type groupKey struct {
		typ             *core.Type
		typeName, state string
	}
	groups := map[groupKey]int{} // the index in to.Groups
	to.Groups, to.Machines = []snapshot.Group{}, []snapshot.Machine{}
	var listed []sighting
	for a, n := range h.watcher.living.all {
		s := sight(a, n)
		if s.activity == live.Gone {
			continue
		}
		key := groupKey{a.Type, s.typeName, s.state}
		at, known := groups[key]
		if !known {
			at = len(to.Groups)
			groups[key] = at
			to.Groups = append(to.Groups, s.emptyGroup())
		}
		to.Living++
		to.Groups[at].Machines++
		to.Groups[at].Inbox += s.inbox
		if q.typeName == "" || q.typeName == s.typeName {
			listed = append(listed, s)
		}
		if len(listed) > 2*q.limit {
			listed = deepest(listed, q.limit)
		}
	}
	slices.SortFunc(to.Groups, func(a, b snapshot.Group) int {
		return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Package, b.Package), cmp.Compare(a.State, b.State))
	})
	for _, s := range deepest(listed, q.limit) {
		to.Machines = append(to.Machines, snapshot.Machine{
			ID: s.actor.String(), Type: s.typeName, State: s.state, Activity: string(s.activity), Inbox: s.inbox, Fields: h.fields(s.actor),
		})
	}
}

func (s sighting) emptyGroup() snapshot.Group {
	g := snapshot.Group{Type: s.typeName, State: s.state}
	if s.actor.Type != nil {
		g.Package = s.actor.Type.Package
	}
	return g
}

// fields returns what the program says of a machine, if it wants to and the machine is at rest.
func (h *Handler) fields(a *core.Actor) (text string) {
	if h.describe == nil || a.Service != nil {
		return ""
	}
	defer func() {
		if p := recover(); p != nil {
			text = fmt.Sprint("the function given to WithFields panicked: ", p)
		}
		if len(text) > maxFields {
			text = strings.ToValidUTF8(text[:maxFields], "") + "…"
		}
	}()
	live.Look(a, func(activity live.Activity, _ int) {
		if atRest(activity) {
			text = h.describe(a.Value.(machine.Machine))
		}
	})
	return text
}
