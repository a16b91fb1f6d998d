package explorer

import (
	"context"
	"errors"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/machine"
)

// A DecisiveStep is one at which a violation became much more likely. Before and After are the shares
// of runs that end in that violation, if they go on from there fairly and with no further faults.
type DecisiveStep struct {
	Step          int
	Before, After float64
	// Text tells it in a sentence, as reports do.
	Text string
}

// Decisive returns the decisive steps of a trace that ends in a violation, the largest rise
// first. There are none if no step stands out. It runs body about a thousand times.
func Decisive(ctx context.Context, body func(*machine.Context), t *trace.Trace, opts ...Option) ([]DecisiveStep, error) {
	settings, err := settingsOf(body, opts)
	if err != nil {
		return nil, err
	}
	if t == nil {
		return nil, errors.New("the trace to weigh is nil")
	}
	runner := newRunner(body, nil)
	defer runner.Close()
	weighing, err := runner.Weigh(ctx, t, settings)
	if err != nil {
		return nil, err
	}
	out, err := runner.Replay(t, settings, false)
	if err != nil {
		return nil, err
	}
	var steps []DecisiveStep
	for _, d := range weighing.Decisive {
		steps = append(steps, DecisiveStep{Step: d.Step, Before: d.Before, After: d.After, Text: out.Story.Because(d)})
	}
	return steps, nil
}
