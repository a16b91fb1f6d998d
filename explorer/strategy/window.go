package strategy

// windowSize is the most ready tasks that a windowed strategy sees at a step.
const windowSize = 64

// windowed is for a strategy that looks at every ready task at every step. Where there are
// very many, it is shown a random few and the one that ran last, so that a test with ten times
// the tasks costs ten times as much, and not a hundred.
type windowed struct {
	Strategy
	random  random
	view    Step
	indexes []int // beside view.Ready
}

func inWindow(make func(n int) Strategy) func(n int) Strategy {
	return func(n int) Strategy { return &windowed{Strategy: make(n)} }
}

func (w *windowed) Start(it Iteration) {
	w.random.Start(it)
	w.Strategy.Start(it)
}

func (w *windowed) Next(step *Step) int {
	if len(step.Ready) <= windowSize {
		return w.Strategy.Next(step)
	}
	w.view, w.indexes = Step{Ready: w.view.Ready[:0], Last: -1, Timers: step.Timers, State: step.State}, w.indexes[:0]
	if step.Last >= 0 {
		w.view.Last, w.indexes = 0, append(w.indexes, step.Last)
	}
	for i := w.random.Choose(len(step.Ready)); len(w.indexes) < windowSize; i = (i + 1) % len(step.Ready) {
		if i != step.Last {
			w.indexes = append(w.indexes, i)
		}
	}
	for _, i := range w.indexes {
		w.view.Ready = append(w.view.Ready, step.Ready[i])
	}
	next := w.Strategy.Next(&w.view)
	if next == Wait {
		return Wait
	}
	return w.indexes[next]
}
