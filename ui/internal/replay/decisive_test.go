package replay

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// shopWeighing has the fault of step 3 make the shop's violation possible, and the crash of step 5 make it certain.
func shopWeighing() *story.Weighing {
	return &story.Weighing{
		Odds:     []story.Odds{{Step: 2, Runs: 10}, {Step: 3, Runs: 10, Failed: 3}, {Step: 4, Runs: 10, Failed: 3}, {Step: 5, Runs: 10, Failed: 10}},
		Decisive: []story.Decisive{{Step: 5, Before: 0.3, After: 1}, {Step: 3, After: 0.3}},
	}
}

func TestOneKeyGoesThroughTheDecisiveSteps(t *testing.T) {
	r := newRig(shop())
	r.Init()
	r.press("D")
	assert.Contains(t, r.picture(120, 30), "Cannot go to the decisive step: it is still being worked out")

	r.decisive.arrive(shopWeighing(), nil)
	assert.Equal(t, 5, r.whatIf.step(), "at the violation")
	for _, want := range []struct {
		step   int
		header string
	}{{5, "inevitable from step 5"}, {3, "possible from step 3"}, {5, "inevitable from step 5"}} {
		r.press("D")
		assert.Equal(t, want.step, r.step)
		assert.Equal(t, want.step, r.whatIf.step())
		assert.Contains(t, r.picture(120, 30), want.header)
	}
	assert.Nil(t, r.story.Weighing, "the story is shared")
}

func TestTheScreenSaysWhyThereIsNoDecisiveStep(t *testing.T) {
	always := &story.Weighing{Odds: []story.Odds{{Runs: 16, Failed: 16}}}
	for want, arrange := range map[string]func(rig){
		"no step is decisive: 100% of fair runs fail":           func(r rig) { r.decisive.arrive(always, nil) },
		"the decisive step is not known: the worker has exited": func(r rig) { r.decisive.arrive(nil, errors.New("the worker has exited")) },
		"cannot safely be run again":                            func(r rig) { r.story.Violation.Kind = violation.Hang },
	} {
		r := newRig(shop())
		arrange(r)
		r.press("D")
		assert.Equal(t, 10, r.step)
		assert.Contains(t, r.picture(120, 30), want)
	}
}

func TestContrastNumbersBothExecutionsAlike(t *testing.T) {
	s := shop()
	other := &story.Story{Actors: s.Actors, Steps: s.Steps[5:7], Omitted: 1}
	var lines []string
	for _, line := range contrast(s, &story.WhatIf{Parts: 3, Other: other}, 60) {
		lines = append(lines, line.String())
	}
	assert.Equal(t, []string{
		"Both are the same up to step 2",
		"   1 Test(1) starts",
		"   2 Test(1) sends Order{Count: 2} to Tills(3)",
		"",
		"✗ This execution goes on",
		"   3 Till(4) handles Order{Count: 2} in Ready",
		"       ! fault slow-disk",
		"       » selling 2",
		"   4 Till(4) sends Take{Count: 2} to Store(2)",
		"   5 Tills(3) crashes at send:Till.Take",
		"   6 Clock(5) starts in Ticking",
		"     and fails after 4 more steps",
		"",
		"✓ The nearest that does not fail goes on",
		"   3 Clock(5) starts in Ticking",
		"   4 Store(2) handles Take{Count: 2} in Open",
		"     and has 1 more step",
	}, lines)
}
