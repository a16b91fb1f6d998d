package replay

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/ui/internal/kit"
)

// lanes are the lifelines of a sequence diagram.
type lanes struct {
	actors []int
	each   int // columns from one to the next
	total  int
}

// lanes gives a lifeline to every actor if there is room, and else to those nearest the cursor.
func (t *traceView) lanes(width, height int) lanes {
	const roomy, narrowest, widest = 12, 7, 26
	l := lanes{total: max(width, 1)}
	add := func(actor int) {
		if actor != 0 && len(l.actors) < max(width/narrowest, 2) && !slices.Contains(l.actors, actor) {
			l.actors = append(l.actors, actor)
		}
	}
	if all := len(t.story.Actors); all*roomy <= width && !t.narrowed() {
		for actor := range all {
			add(actor + 1)
		}
	}
	for away := range height {
		for _, i := range [...]int{t.list.Cursor() - away, t.list.Cursor() + away} {
			if i < 0 || i >= len(t.rows) {
				continue
			}
			if step := &t.story.Steps[t.rows[i].step-1]; !isFailover(step) {
				add(step.Actor)
				add(step.Target)
			}
		}
	}
	slices.Sort(l.actors)
	l.each = max(3, min(widest, width/max(1, len(l.actors))))
	return l
}

func (l lanes) heading(s *story.Story) kit.Line {
	var line kit.Line
	for _, actor := range l.actors {
		// The number tells apart machines of one type, so it is the last to go.
		name, number := s.Name(actor), ""
		if i := strings.LastIndexByte(name, '('); i > 0 && kit.Width(name) >= l.each {
			name, number = name[:i], strings.Trim(name[i:], "()")
		}
		line = append(line, (kit.Name | kit.Bold).Of(kit.Pad(kit.Cut(name, l.each-1-len(number))+number, l.each)))
	}
	return line
}

// row draws one step across the lanes.
func (l lanes) row(s *story.Story, step *story.Step) kit.Line {
	from, to := slices.Index(l.actors, step.Actor), slices.Index(l.actors, step.Target)
	if from < 0 {
		return l.with(0, kit.Line{kit.Dim.Of(s.Name(step.Actor) + " " + step.Text)})
	}
	if to < 0 || to == from || step.Action != story.Send && step.Action != story.Create {
		return l.with(from, kit.Line{kit.Accent.Of("● "), kit.Plain.Of(deed(step, l.total-from*l.each-2))})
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
		return l.with(from, kit.Line{kit.Accent.Of("├" + left), label, kit.Accent.Of(right + "▶")})
	}
	return l.with(to, kit.Line{kit.Border.Of("│"), kit.Accent.Of("◀" + left), label, kit.Accent.Of(right + "┤")})
}

// deed returns what a step does, in few words if there is little room.
func deed(step *story.Step, room int) string {
	if step.Action == story.Handle && kit.Width(step.Text) > min(room, 24) {
		return step.Event
	}
	return step.Text
}

// with returns the lifelines with some text laid over them, from the given one on.
func (l lanes) with(lane int, text kit.Line) kit.Line {
	lifeline := kit.Pad("│", l.each)
	line := append(kit.Line{kit.Border.Of(strings.Repeat(lifeline, lane))}, text...)
	covered := (text.Width() + l.each - 1) / l.each
	if rest := len(l.actors) - lane - covered; rest > 0 {
		line = append(line, kit.Border.Of(kit.Pad("", covered*l.each-text.Width())+strings.TrimRight(strings.Repeat(lifeline, rest), " ")))
	}
	return line
}
