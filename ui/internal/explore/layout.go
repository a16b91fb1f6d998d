package explore

import "github.com/pswb/pswb/ui/internal/kit"

// layout places the panes, given how many rows each has and which has the
// focus. Tests, Strategies and Failovers share a column, in which the focused
// one gets its rows first; Violations and Settings share the bottom.
func layout(area kit.Rect, rows [paneCount]int, focus int) []kit.Rect {
	const (
		frame                                     = kit.FrameRows
		tallScreen                                = 30 // on a lower one, the bottom shrinks while it lacks the focus
		minBottomRows, minFocusedRows, minTopRows = 4, 8, 3 * (1 + frame)
		minSettingsWidth, maxSettingsWidth        = 22, 32
		minColumnWidth, maxColumnWidth            = 33, 46
	)
	rects := make([]kit.Rect, paneCount)
	bottom := max(rows[settingsPane], min(rows[violationsPane], area.H/4), minBottomRows) + frame
	if area.H < tallScreen && focus < violationsPane {
		bottom = max(1, min(rows[violationsPane], area.H/7)) + frame
	}
	top, strip := area.CutBottom(min(bottom, area.H-minTopRows))
	rects[violationsPane], rects[settingsPane] = strip.CutLeft(area.W - max(minSettingsWidth, min(area.W/5, maxSettingsWidth)))
	column, coverage := top.CutLeft(max(minColumnWidth, min(area.W*3/10, maxColumnWidth)))
	rects[coveragePane] = coverage

	heights, spare := [...]int{1, 1, 1}, column.H-minTopRows
	grow := func(pane, to int) {
		more := max(0, min(to-heights[pane], spare))
		heights[pane], spare = heights[pane]+more, spare-more
	}
	grow(testsPane, min(rows[testsPane], 2))
	if focus < coveragePane {
		grow(focus, min(rows[focus], max(minFocusedRows, column.H*2/5)))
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
