package explore

import (
	"math"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	minPlot, maxPlot, plotLabel = 6, 28, 40 // columns
	countLabel                  = 25        // columns more that the count of behaviours and its words take
	// Where behaviours are not counted, coverage has levelled off when nothing is new
	// for levelAfter iterations, and levelFactor times as many as came before.
	levelAfter, levelFactor = 1000, 9
)

// growthLine shows whether a longer search would reach more. It goes by behaviours,
// unless the module's copy of the library is too old to count them.
func growthLine(t session.Totals, width int) kit.Line {
	switch {
	case t.Result.Behaviours.Iterations() > 0:
		return behavioursLine(t, width)
	case len(t.Growth) > 0:
		return reachedLine(t, width)
	}
	return nil
}

// behavioursLine gives the count of behaviours, plots it against the iterations, and says whether it has levelled off.
func behavioursLine(t session.Totals, width int) kit.Line {
	b := t.Result.Behaviours
	number := kit.Count(b.Count())
	if !b.Exact() {
		number = "~" + number
	}
	line := kit.Line{kit.Plain.Of("behaviours "), kit.Bold.Of(number), kit.Plain.Of(" ")}
	columns := plotColumns(width - countLabel)
	height := func(column int) int { return b.CountAfter(b.Iterations() * (column + 1) / columns) }
	line = append(line, plot(columns, b.Count(), height))
	// One new state or event matters, however small a share of the behaviours it brings.
	newCoverage := len(t.Growth) > 1 && 2*t.Growth[len(t.Growth)-1].Iteration > t.Result.Iterations
	switch {
	case t.Result.Exhausted:
		return append(line, kit.Good.Of("all there are"))
	case b.Growing():
		line = append(line, kit.Warn.Of("still growing"))
	case newCoverage:
		return append(line, kit.Warn.Of("still growing"))
	case b.LevelledOff():
		line = append(line, kit.Good.Of("levelled off"))
	default:
		return append(line, kit.Dim.Of("too few runs"))
	}
	for _, detail := range recentGrowth(b) {
		if line.Width()+(kit.Line{detail}).Width() <= width {
			return append(line, detail)
		}
	}
	return line
}

// recentGrowth words what the later half of the iterations has found, at length and then briefly.
func recentGrowth(b job.Behaviours) []kit.Span {
	recent, iterations := b.Recent()
	return []kit.Span{
		kit.Dim.Ofs(": %s new in the last %s runs", kit.Count(recent), kit.Count(iterations)),
		kit.Dim.Ofs(": +%s", kit.Count(recent)),
	}
}

// reachedLine plots the coverage that had been reached against the logarithm
// of the iterations, and says whether that has levelled off.
func reachedLine(t session.Totals, width int) kit.Line {
	total, last := t.Result.Iterations, t.Growth[len(t.Growth)-1]
	columns := plotColumns(width)
	first := float64(max(1, t.Growth[0].Iteration)) / 2
	line := kit.Line{plot(columns, last.Reached, func(column int) int {
		upTo, reached := first*math.Pow(float64(total)/first, float64(column)/float64(columns-1)), 0
		for _, g := range t.Growth {
			if float64(g.Iteration) <= upTo+0.5 {
				reached = g.Reached
			}
		}
		return reached
	})}
	since := total - last.Iteration
	if since >= max(levelAfter, levelFactor*last.Iteration) {
		return append(line, kit.Good.Of("levelled off"), kit.Dim.Ofs(": none new in %s runs", kit.Count(since)))
	}
	if since == 0 && len(t.Growth) == 1 {
		return append(line, kit.Dim.Of("growth not yet known"))
	}
	line = append(line, kit.Warn.Of("still growing"))
	if since > 0 {
		line = append(line, kit.Dim.Ofs(": last new %s runs ago", kit.Count(since)))
	}
	return line
}

func plotColumns(width int) int { return max(minPlot, min(width-plotLabel, maxPlot)) }

// plot draws a bar in each column for a height from 0 to top, and then a space.
func plot(columns, top int, height func(column int) int) kit.Span {
	levels, bars := []rune("▁▂▃▄▅▆▇"), make([]rune, columns)
	for column := range bars {
		bars[column] = levels[max(0, min(height(column)*(len(levels)-1)/max(1, top), len(levels)-1))]
	}
	return kit.Accent.Of(string(bars) + " ")
}
