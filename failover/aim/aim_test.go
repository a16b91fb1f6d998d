package aim

import (
	"math/rand/v2"
	"testing"

	"github.com/pswb/pswb/failover/point"
	"github.com/stretchr/testify/require"
)

func TestAScopeAllowsOnlyItsPoints(t *testing.T) {
	var points Points
	write, read, other := points.Number("point:write"), points.Number("point:read"), points.Number("point:other")
	second := point.Point{Name: "point:write", Nth: 2}
	s := NewScope(&points, 0, Policy{At: []point.Point{second, {Name: "point:read"}, {Step: 9}}})

	require.False(t, s.AtPoint(write, true).Allowed())
	require.False(t, s.Occurred(second))
	require.True(t, s.AtPoint(write, true).Allowed())
	require.True(t, s.Occurred(second))
	require.False(t, s.AtPoint(write, true).Allowed())

	require.True(t, s.AtPoint(read, false).Allowed(), "in a mock")
	require.False(t, s.AtPoint(other, false).Allowed())
	require.False(t, s.AtPoint(other, true).Allowed())
	require.False(t, s.BeforeStep(8).Allowed())
	require.Equal(t, "step:9", s.StepName(s.BeforeStep(9)))

	s.Start()
	require.False(t, s.AtPoint(write, true).Allowed())
	require.True(t, s.AtPoint(write, true).Allowed())
}

func TestARegionLiesBetweenItsBounds(t *testing.T) {
	var points Points
	s := NewScope(&points, 0, Policy{After: &point.Point{Name: "point:ready"}, Until: &point.Point{Step: 20}})
	require.False(t, s.InRegion(5))
	points.Reach(points.Number("point:ready"))
	require.True(t, s.InRegion(19))
	require.False(t, s.InRegion(20))
}

func TestFailoversSpreadOverTheWholeRun(t *testing.T) {
	const steps, iterations = 100, 4000
	s := NewScope(&Points{}, 0, Policy{Times: 1})
	a := NewAimer(s, rand.New(rand.NewPCG(1, 2)))
	var byQuarter [4]int
	kinds := map[point.Kind]int{}
	for range iterations {
		a.Plan()
		a.Aim(0)
		step := 0
		for step < steps && !a.Count(s.BeforeStep(step+1)) {
			step++
		}
		if step < steps {
			byQuarter[step*len(byQuarter)/steps]++
			kinds[a.Fire(s.BeforeStep(step+1))]++
		}
		a.Learn(step == steps)
	}
	for _, n := range byQuarter {
		require.InEpsilon(t, byQuarter[0], n, 0.2, byQuarter)
	}
	require.InEpsilon(t, kinds[point.Crash], kinds[point.Terminate], 0.2)
}
