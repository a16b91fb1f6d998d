package replay

import (
	"math"

	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	sourceWidth  = 84  // columns: enough for a line of source
	stackWidth   = 150 // columns from which the stack may have its own frame
	stackHeight  = 30  // rows from which it may
	columnsWidth = 190 // columns from which a payload fits into a trace beside the source

	leftPercent                  = 55     // of the width
	tracePercent, focusedPercent = 40, 62 // of the height, for a trace above the source
	lowerPercent                 = 40     // of the height, for the machines and the tabs beneath a trace and the source
	leastPercent, mostPercent    = 40, 67 // of the height that they share with the machines, for the tabs

	stackRows  = 6  // the fewest of its frame
	sharedRows = 10 // the fewest that the machines and the tabs can share
)

// demands are what the panes ask of the layout.
type demands struct {
	focus       int // a frame
	trace, tabs int // the rows that they could fill
}

func (s *Screen) demands() demands {
	d := demands{focus: s.frames.Focus, trace: s.trace.height + 1} // A diagram has a heading.
	switch debugger := &s.debugger; {
	case s.tab != s.variables || debugger.why != "" || debugger.problem != "" || d.focus == tabsFrame:
		d.tabs = math.MaxInt16
	case debugger.follow || debugger.live():
		// These are still those of the last stop while the debugger runs, so the frames keep still.
		d.tabs = max(1, len(s.variables.rows))
	}
	return d
}

// layout returns where the frames go. The trace has the whole width, so that
// its payloads show, unless the screen is wide enough for the source beside it.
func layout(area kit.Rect, d demands) []kit.Rect {
	var trace, source, machines, tabs, stack kit.Rect
	hasStack := area.W >= stackWidth && area.H >= stackHeight
	cutStack := func(r *kit.Rect) {
		if hasStack {
			*r, stack = r.CutBottom(max(stackRows, r.H/3))
		}
	}
	if area.W >= columnsWidth {
		left, right := area.CutLeft(area.W * leftPercent / 100)
		trace, machines = left.CutBottom(left.H * lowerPercent / 100)
		source, tabs = right.CutTop(trace.H)
		cutStack(&tabs)
	} else {
		percent := tracePercent
		if d.focus == traceFrame {
			percent = focusedPercent
		}
		var lower, right kit.Rect
		trace, lower = area.CutTop(min(area.H*percent/100, d.trace+kit.FrameRows))
		source, right = lower.CutLeft(min(lower.W*leftPercent/100, sourceWidth))
		machines, tabs = right.CutBottom(tabsHeight(right.H, d))
		cutStack(&source)
	}
	if hasStack {
		return []kit.Rect{trace, source, machines, tabs, stack}
	}
	return []kit.Rect{trace, source, machines, tabs}
}

// tabsHeight returns how many of some rows the tabs get. The machines get the others.
// If the rows are too few to share, they all go to one of the two.
func tabsHeight(rows int, d demands) int {
	switch {
	case rows < sharedRows && (d.focus == machinesFrame || d.tabs == 0):
		return 0
	case rows < sharedRows:
		return rows
	case d.focus == machinesFrame:
		return rows * leastPercent / 100
	}
	return max(rows*leastPercent/100, min(d.tabs+kit.FrameRows, rows*mostPercent/100))
}
