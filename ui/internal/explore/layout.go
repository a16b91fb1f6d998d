package explore

import "github.com/pswb/pswb/ui/internal/kit"

// layout places the panes, given how many rows each has and which has the
// focus. Tests, Strategies and Failovers share a column, in which the focused
// one gets its rows first; Violations and Settings share the bottom.
func layout(area kit.Rect, rows [paneCount]int, focus int) []kit.Rect {
	const frame = 2
	rects := make([]kit.Rect, paneCount)
	bottom := max(rows[settingsPane], min(rows[violationsPane], area.H/4), 4) + frame
	if area.H < 30 && focus < violationsPane {
		bottom = max(1, min(rows[violationsPane], area.H/7)) + frame
	}
	top, strip := area.CutTop(area.H - min(bottom, area.H-9))
	rects[violationsPane], rects[settingsPane] = strip.CutLeft(area.W - max(22, min(area.W/5, 32)))
	column, coverage := top.CutLeft(max(31, min(area.W*3/10, 46)))
	rects[coveragePane] = coverage

	heights, spare := [...]int{1, 1, 1}, column.H-3*(1+frame)
	grow := func(pane, to int) {
		more := max(0, min(to-heights[pane], spare))
		heights[pane], spare = heights[pane]+more, spare-more
	}
	grow(testsPane, min(rows[testsPane], 2))
	if focus < coveragePane {
		grow(focus, min(rows[focus], max(8, column.H*2/5)))
	}
	for n := 2; n <= column.H; n++ {
		for pane := range heights {
			grow(pane, min(n, rows[pane]))
		}
	}
	grow(testsPane, column.H)
	for pane, height := range heights {
		rects[pane], column = column.CutTop(height + frame)
	}
	return rects
}
