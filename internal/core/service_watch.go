package core

import (
	"cmp"
	"maps"
	"slices"
)

// watchers are the machines that have asked a service for one kind of notice. Tree.mu guards them.
type watchers struct {
	order map[*Actor]int // in which they have asked
	count int
}

// WatchRestarts has watcher told of each restart.
func (s *Service) WatchRestarts(watcher *Actor) { s.watch(&s.restartWatchers, watcher) }

// WatchStops has watcher told whenever the service has gone down.
func (s *Service) WatchStops(watcher *Actor) { s.watch(&s.stopWatchers, watcher) }

func (s *Service) watch(ws *watchers, watcher *Actor) {
	t := s.Address.tree
	t.mu.Lock()
	defer t.mu.Unlock()
	if ws.order[watcher] > 0 || s.Address.Halted() {
		return
	}
	if ws.order == nil {
		ws.order = map[*Actor]int{}
	}
	if t.watching == nil {
		t.watching = map[*Actor]map[*watchers]bool{}
	}
	if t.watching[watcher] == nil {
		t.watching[watcher] = map[*watchers]bool{}
	}
	ws.count++
	ws.order[watcher], t.watching[watcher][ws] = ws.count, true
}

// unwatch is called with the lock held. It frees a map that has become empty, since maps do not shrink.
func (t *Tree) unwatch(ws *watchers, watcher *Actor) {
	delete(ws.order, watcher)
	if len(ws.order) == 0 {
		ws.order = nil
	}
	delete(t.watching[watcher], ws)
	if len(t.watching[watcher]) == 0 {
		delete(t.watching, watcher)
	}
	if len(t.watching) == 0 {
		t.watching = nil
	}
}

// endWatches forgets what a machine that has halted was watching, and who was watching it. It is called with the lock held.
func (t *Tree) endWatches(a *Actor) {
	for ws := range t.watching[a] {
		t.unwatch(ws, a)
	}
	if s := a.Service; s != nil {
		for _, ws := range [...]*watchers{&s.restartWatchers, &s.stopWatchers} {
			for watcher := range ws.order {
				t.unwatch(ws, watcher)
			}
		}
	}
}

func (s *Service) list(ws *watchers) []*Actor {
	s.Address.tree.mu.Lock()
	defer s.Address.tree.mu.Unlock()
	if len(ws.order) == 0 {
		return nil
	}
	return slices.SortedFunc(maps.Keys(ws.order), func(a, b *Actor) int { return cmp.Compare(ws.order[a], ws.order[b]) })
}

func (s *Service) notify(ws *watchers, notice any) {
	for _, w := range s.list(ws) {
		Deliver(w, Envelope{notice, &Tag{Own: true}}, nil)
	}
}

// owesStop reports whether someone has yet to hear that the latest root has gone.
func (s *Service) owesStop() bool {
	s.mu.Lock()
	told := s.stopTold
	s.mu.Unlock()
	return !told && (len(s.list(&s.stopWatchers)) > 0 || s.Address.Host.Monitored(s.Stopped(s.Address)))
}

func (s *Service) tellStop() {
	s.mu.Lock()
	s.stopTold = true
	s.mu.Unlock()
	notice := s.Stopped(s.Address)
	s.Address.Host.Announce(notice)
	s.notify(&s.stopWatchers, notice)
}

// RestartIsNext reports whether the next turn of the stable address makes a new root.
func (s *Service) RestartIsNext() bool { return s.Restarting() && !s.owesStop() }
