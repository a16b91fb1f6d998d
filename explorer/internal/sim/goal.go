package sim

// A goal is only counted. It is no step and leaves no note, so adding one changes no trace.

func (t *Thread) Goal(name string, ok bool) { t.Machine.world.goal(name, ok) }

func (h *taskHandle) Goal(name string, ok bool) { h.use().Goal(name, ok) }

func (m *monitor) Goal(name string, ok bool) { m.world.goal(name, ok) }

func (w *World) goal(name string, ok bool) {
	if !w.coroutines.inert() {
		w.counter.Goal(name, ok)
	}
}
