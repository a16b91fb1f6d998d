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
	each   int // columns from one to the next
}

// lanes gives a lifeline to every actor if there is room, and else to those nearest the cursor.
func (p *tracePane) lanes(width, height int) lanes {
	const roomy, narrowest, widest, arrow = 12, 7, 26, 3 // columns of a lane
	l := lanes{story: p.screen.story, ended: p.ended}
	add := func(actor int) {
		if actor != 0 && len(l.actors) < max(width/narrowest, 2) && !slices.Contains(l.actors, actor) {
			l.actors = append(l.actors, actor)
		}
	}
	if all := len(p.screen.story.Actors); all*roomy <= width && !p.narrowed() {
		for actor := range all {
			add(actor + 1)
		}
	}
	for away := range height {
		for _, i := range [...]int{p.list.Cursor() - away, p.list.Cursor() + away} {
			if i < 0 || i >= len(p.rows) {
				continue
			}
			if step := &p.screen.story.Steps[p.rows[i].last-1]; !step.Action.IsFailover() {
				add(step.Actor)
				add(step.Target)
			}
		}
	}
	slices.Sort(l.actors)
	l.each = max(arrow, min(widest, width/max(1, len(l.actors))))
	return l
}

func (l lanes) heading() kit.Line {
	var line kit.Line
	for _, actor := range l.actors {
		// The number tells apart machines of one type, so the name is cut first.
		name, number := l.story.Name(actor), ""
		if i := strings.LastIndexByte(name, '('); i > 0 && kit.Width(name) >= l.each {
			name, number = name[:i], strings.Trim(name[i:], "()")
		}
		line = append(line, (kit.Name | kit.Bold).Of(kit.Pad(kit.Cut(name, l.each-1-len(number))+number, l.each)))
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
		return l.with(n, 0, kit.Line{kit.Dim.Of(l.story.Name(step.Actor) + " " + step.Text)})
	case sign.Text != "" || step.Action == story.RunTask:
		words, _ := tell(l.story, steps)
		return l.with(n, from, slices.Insert(words, 0, kit.Accent.Of(cmp.Or(sign.Text, "○ "))))
	case step.Action == story.Handle || step.Action == story.Receive:
		return l.with(n, from, kit.Line{kit.Accent.Of("● "), kit.Plain.Of(step.Event)})
	case to < 0 || to == from || step.Action != story.Send && step.Action != story.Create:
		return l.with(n, from, kit.Line{kit.Accent.Of("○ "), kit.Dim.Of(step.Text)})
	}
	label, stroke := kit.Bold.Of(step.Event), "─"
	if step.Action == story.Create {
		label, stroke = kit.Dim.Of("new"), "╌"
	}
	room := (max(from, to)-min(from, to))*l.each - 2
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
		before.WriteString(kit.Pad(l.lifeline(i, n), l.each))
	}
	covered := (text.Width() + l.each - 1) / l.each
	after.WriteString(kit.Pad("", covered*l.each-text.Width()))
	for i := lane + covered; i < len(l.actors); i++ {
		after.WriteString(kit.Pad(l.lifeline(i, n), l.each))
	}
	return slices.Concat(kit.Line{kit.Border.Of(before.String())}, text, kit.Line{kit.Border.Of(strings.TrimRight(after.String(), " "))})
}
