package explore

import (
	"slices"

	"github.com/pswb/pswb/ui/internal/kit"
)

// explanationRows is the room that the Strategies pane keeps below its list.
const explanationRows = 2

// explanations says what each kind of strategy does, in words that fit explanationRows of the narrowest column.
var explanations = map[string]string{
	portfolio: "a mix that suits most tests",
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

// heading returns the names of the columns, once they have anything in them.
func (f *strategyForm) heading() []kit.Line {
	if f.Len() == 0 || len(f.screen.selected.Totals.Result.Strategies) == 0 {
		return nil
	}
	return []kit.Line{{kit.Gap, kit.Dim.Of("runs new bugs")}}
}

// rowsAround returns how many rows the pane wants above and below its list.
func (f *strategyForm) rowsAround() int { return len(f.heading()) + explanationRows }

// drawAround draws the heading, and explains the selected strategy, as far as there is room. It returns what is left for the list.
func (f *strategyForm) drawAround(c *kit.Canvas, inside kit.Rect) kit.Rect {
	if heading := f.heading(); inside.H > len(heading) {
		c.Lines(inside, heading...)
		_, inside = inside.CutTop(len(heading))
	}
	room := inside.H
	if room > explanationRows {
		room -= explanationRows
	}
	list, below := inside.CutTop(min(f.Len(), room))
	explanation := kit.Wrap(f.screen.selected.explain(f.current().strategy), below.W, kit.Dim)
	if len(explanation) <= below.H {
		c.Lines(below, explanation...)
	}
	return list
}
