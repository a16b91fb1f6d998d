package core

import "slices"

// WatchRestarts has watcher told of each restart.
func (s *Service) WatchRestarts(watcher *Actor) { s.watch(&s.restartWatchers, watcher) }

// WatchStops has watcher told whenever the service has gone down.
func (s *Service) WatchStops(watcher *Actor) { s.watch(&s.stopWatchers, watcher) }

func (s *Service) watch(watchers *[]*Actor, watcher *Actor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(*watchers, watcher) {
		*watchers = append(*watchers, watcher)
	}
}

func (s *Service) notify(watchers *[]*Actor, notice any) {
	s.mu.Lock()
	*watchers = slices.DeleteFunc(*watchers, (*Actor).Halted)
	living := slices.Clone(*watchers)
	s.mu.Unlock()
	for _, w := range living {
		Deliver(w, Envelope{notice, &Tag{Own: true}}, nil)
	}
}

// owesStop reports whether someone has yet to hear that the latest root has gone.
func (s *Service) owesStop() bool {
	s.mu.Lock()
	told, watched := s.stopTold, len(s.stopWatchers) > 0
	s.mu.Unlock()
	return !told && (watched || s.Address.Host.Monitored(s.Stopped(s.Address)))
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
