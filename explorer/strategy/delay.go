package strategy

import "cmp"

// delay:D is delay-bounded scheduling (Emmi, Qadeer and Rakamarić, 2011): it
// runs each task for as long as it can go on, in round-robin order, and skips
// the one whose turn it is up to D times. The paper enumerates the places of
// the skips; here they are random.
type delay struct {
	random
	bound  int
	turn   int // the lowest ID that may run, before the round starts over
	delays changePoints
}

func newDelay(bound int) Strategy { return &delay{bound: cmp.Or(bound, 3)} }

func (d *delay) Start(it Iteration) {
	d.random.Start(it)
	d.turn = 0
	d.delays.draw(it, d.bound-d.rand.IntN(d.bound+1)/2)
}

func (d *delay) Next(step *Step) int {
	if len(step.Ready) > 1 {
		for range d.delays.due() {
			d.turn = step.Ready[d.inTurn(step)].ID + 1
		}
	}
	next := d.inTurn(step)
	d.turn = step.Ready[next].ID
	return next
}

func (d *delay) inTurn(step *Step) int {
	best := 0
	for i, t := range step.Ready {
		if uint(t.ID-d.turn) < uint(step.Ready[best].ID-d.turn) { // those below turn wrap round
			best = i
		}
	}
	return best
}
