package replay

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/ui/internal/kit"
)

// lanes are the lifelines of a sequence diagram.
type lanes struct {
	story  *story.Story
	ended  map[int]int // as in tracePane
	actors []int
	starts []int // the column of each, and then the end of the last
}

// The columns of a lane.
const narrowestLane, widestLane, arrowColumns = 12, 28, 3

// lanes gives a lifeline to every actor if there is room for all their names. Otherwise it
// gives one to those in the rows that show, the nearest to the cursor first, while their names fit.
func (p *tracePane) lanes(width, height int) lanes {
	const fewest = 2 // lanes, so that there can be an arrow
	l := lanes{story: p.screen.story, ended: p.ended}
	spare := width
	add := func(actor int) bool {
		if actor == 0 || slices.Contains(l.actors, actor) {
			return true
		}
		if len(l.actors) >= fewest && l.columns(actor) > spare {
			return false
		}
		l.actors, spare = append(l.actors, actor), spare-l.columns(actor)
		return true
	}
	all := !p.narrowed()
	for actor := 1; all && actor <= len(l.story.Actors); actor++ {
		all = add(actor)
	}
	if !all {
		l.actors, spare = nil, width
		for _, step := range p.visibleSteps(height) {
			if !step.Action.IsFailover() {
				add(step.Actor)
			}
			if hasArrow(step) {
				add(step.Target)
			}
		}
	}
	slices.Sort(l.actors)
	l.starts = []int{0}
	for i, actor := range l.actors {
		columns := max(arrowColumns, min(widestLane, l.columns(actor)+spare/len(l.actors)))
		l.starts = append(l.starts, l.starts[i]+columns)
	}
	return l
}

// visibleSteps returns the steps of the rows that show in the given height, the nearest to the cursor first.
func (p *tracePane) visibleSteps(height int) []*story.Step {
	var steps []*story.Step
	top, end := p.list.Scroll(height)
	for away := range height {
		for _, i := range [...]int{p.list.Cursor() - away, p.list.Cursor() + away} {
			if top <= i && i < end {
				steps = append(steps, &p.screen.story.Steps[p.rows[i].last-1])
			}
		}
	}
	return steps
}

func hasArrow(step *story.Step) bool { return step.Action == story.Send || step.Action == story.Create }

// columns returns how many an actor's lane needs.
func (l lanes) columns(actor int) int {
	return max(narrowestLane, min(widestLane, kit.Width(l.story.Name(actor))+1))
}

func (l lanes) width(lane int) int { return l.starts[lane+1] - l.starts[lane] }

func (l lanes) heading() kit.Line {
	var line kit.Line
	for lane, actor := range l.actors {
		// The number tells apart machines of one type, so the name is cut first.
		name, number, width := l.story.Name(actor), "", l.width(lane)
		if i := strings.LastIndexByte(name, '('); i > 0 {
			name, number = name[:i], name[i:]
		}
		line = append(line, (kit.Name | kit.Bold).Of(kit.Pad(kit.Cut(name, width-1-len(number))+number, width)))
	}
	return line
}

// row draws a step, or a closed fold, across the lanes. The sign is that of a fold, if it has any text.
func (l lanes) row(steps span, sign kit.Span) kit.Line {
	n := steps.last
	step := &l.story.Steps[n-1]
	from, to := slices.Index(l.actors, step.Actor), slices.Index(l.actors, step.Target)
	switch {
	case from < 0:
		words, _ := tell(l.story, steps)
		return l.with(n, 0, kit.Line{kit.Dim.Of(l.story.Name(step.Actor) + " " + sign.Text + words.String())})
	case sign.Text != "" || step.Action == story.RunTask:
		words, _ := tell(l.story, steps)
		return l.with(n, from, slices.Insert(words, 0, kit.Accent.Of(cmp.Or(sign.Text, "○ "))))
	case step.Action.TakesEvent():
		return l.with(n, from, kit.Line{kit.Accent.Of("● "), kit.Plain.Of(step.Event)})
	case to < 0 || to == from || !hasArrow(step):
		return l.with(n, from, kit.Line{kit.Accent.Of("○ "), kit.Dim.Of(step.Text)})
	}
	label, stroke := kit.Bold.Of(step.Event), "─"
	if step.Action == story.Create {
		label, stroke = kit.Dim.Of("new"), "╌"
	}
	room := l.starts[max(from, to)] - l.starts[min(from, to)] - 2
	label.Text = kit.Cut(label.Text, room)
	rest := room - kit.Width(label.Text)
	left, right := strings.Repeat(stroke, rest/2), strings.Repeat(stroke, rest-rest/2)
	if from < to {
		return l.with(n, from, kit.Line{kit.Accent.Of("├" + left), label, kit.Accent.Of(right + "▶")})
	}
	return l.with(n, to, kit.Line{kit.Border.Of(l.lifeline(to, n)), kit.Accent.Of("◀" + left), label, kit.Accent.Of(right + "┤")})
}

// lifeline returns a lane's stroke at step n: none before its actor is created, or after it has ended.
func (l lanes) lifeline(lane, n int) string {
	actor := l.actors[lane]
	if ended := l.ended[actor]; n < l.story.Actors[actor-1].Born || ended > 0 && n > ended {
		return " "
	}
	return "│"
}

// with returns the lifelines at step n, with some text laid over them from the given lane on.
func (l lanes) with(n, lane int, text kit.Line) kit.Line {
	var before, after strings.Builder
	for i := range lane {
		before.WriteString(kit.Pad(l.lifeline(i, n), l.width(i)))
	}
	column := l.starts[lane] + text.Width()
	for i := lane; i < len(l.actors); i++ {
		if l.starts[i] >= column {
			after.WriteString(kit.Pad("", l.starts[i]-column) + l.lifeline(i, n))
			column = l.starts[i] + 1
		}
	}
	return slices.Concat(kit.Line{kit.Border.Of(before.String())}, text, kit.Line{kit.Border.Of(strings.TrimRight(after.String(), " "))})
}
