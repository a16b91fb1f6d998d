package explore

import (
	"slices"

	"github.com/pswb/pswb/ui/internal/kit"
)

// The rows of the Strategies pane that lie above and below its list.
const headingRows, explanationRows = 1, 2

// explanations says what each kind of strategy does, in words that fit explanationRows of the narrowest column.
var explanations = map[string]string{
	portfolio: "a mix of strategies, which suits most tests",
	"random":  "picks any ready machine, for fine interleavings",
	"lag":     "stalls some operations, for timeouts and late replies",
	"prob":    "stays with one machine, so that it runs ahead",
	"pct":     "runs by priority, for bugs of a few far-apart orderings",
	"delay":   "goes round-robin, and skips a few turns",
	"pos":     "reorders the steps that race with each other",
	"rotate":  "keeps machines in step, and lets one fall behind",
	"rare":    "goes on from situations that are seldom reached",
	"ql":      "learns to steer towards states it has seldom seen",
	"dfs":     "tries every execution, to prove a very small test",
	"dpor":    "tries each order that matters, to prove a test",
}

func (t *test) explain(name string) string {
	word, _ := splitStrategy(name)
	if slices.Contains(t.Strategies, word) {
		return "a strategy that this package has registered"
	}
	return explanations[word]
}

// drawAround draws the heading, and explains the selected strategy, as far as there is room. It returns what is left for the list.
func (f *strategyForm) drawAround(c *kit.Canvas, inside kit.Rect) kit.Rect {
	if inside.H > headingRows {
		c.Line(inside, 0, kit.Line{kit.Gap, kit.Dim.Of("runs new bugs")})
		_, inside = inside.CutTop(headingRows)
	}
	if inside.H > explanationRows {
		list, below := inside.CutTop(min(f.Len(), inside.H-explanationRows))
		c.Lines(below, kit.Wrap(f.screen.selected.explain(f.current().strategy), below.W, kit.Dim)...)
		return list
	}
	return inside
}
