package replay

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A traceView is the Trace pane: the steps as a list or a sequence diagram.
type traceView struct {
	list    kit.List
	story   *story.Story
	diagram bool
	only    int      // unless zero, the actor whose steps alone show
	causes  []bool   // unless nil, by step: those that show
	texts   []string // by step, for the filter; made when first needed
	rows    []traceRow
	mishaps []int       // the steps with a failover, a fault or a timeout
	summary string      // of those
	ended   map[int]int // by actor: the step in which it halted or crashed
}

// A traceRow is a step, one of its notes, or a heading before it. The cursor rests only on steps.
type traceRow struct {
	step int32
	part int32 // isStep, one of the headings, or 1 + the index of a note
}

const (
	isTail int32 = iota - 2
	isCycle
	isStep
	isEnd = 1 << 30 // after the last step
)

func (t *traceView) show(s *story.Story) {
	t.story, t.only, t.causes, t.texts = s, 0, nil, nil
	t.ended, t.mishaps = map[int]int{}, nil
	counts := map[string]int{}
	for i := range s.Steps {
		if kind := mishap(&s.Steps[i]); kind != "" {
			t.mishaps = append(t.mishaps, i+1)
			counts[kind]++
		}
		for _, m := range s.Steps[i].Machines {
			if (m.Status == story.Halted || m.Status == story.Crashed) && t.ended[m.Actor] == 0 {
				t.ended[m.Actor] = i + 1
			}
		}
	}
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		kinds = append(kinds, kit.Plural(counts[kind], kind))
	}
	t.summary = strings.Join(kinds, ", ")
	t.refresh()
}

// mishap names what goes wrong in a step by the explorer's choice, if anything.
func mishap(step *story.Step) string {
	switch {
	case isFailover(step):
		return "failover"
	case step.TimesOut:
		return "timeout"
	case slices.ContainsFunc(step.Notes, func(n story.Note) bool { return n.Kind == story.Fault }):
		return "fault"
	}
	return ""
}

// mishapBeside is beside for the steps with a mishap, whether they show or not.
func (t *traceView) mishapBeside(n, by int) int {
	i, _ := slices.BinarySearch(t.mishaps, n+max(by, 0))
	if i += min(by, 0); i < 0 || i >= len(t.mishaps) {
		return 0
	}
	return t.mishaps[i]
}

// refresh makes the rows again. The cursor stays near its step.
func (t *traceView) refresh() {
	s, selected := t.story, t.selected()
	t.rows = t.rows[:0]
	for i := range s.Steps {
		n := int32(i + 1)
		if !t.shows(i + 1) {
			continue
		}
		if i+1 == s.Cycle {
			t.rows = append(t.rows, traceRow{n, isCycle})
		} else if i+1 == s.Tail {
			t.rows = append(t.rows, traceRow{n, isTail})
		}
		t.rows = append(t.rows, traceRow{n, isStep})
		for j, note := range s.Steps[i].Notes {
			if !t.diagram || note.Kind == story.Fault || note.Kind == story.Drop {
				t.rows = append(t.rows, traceRow{n, int32(j + 1)})
			}
		}
		if i+1 == len(s.Steps) && (s.Cycle > 0 || s.Omitted > 0) {
			t.rows = append(t.rows, traceRow{n, isEnd})
		}
	}
	t.list.SetLen(len(t.rows))
	t.selectStep(selected)
}

func (t *traceView) shows(n int) bool {
	step := &t.story.Steps[n-1]
	if t.only != 0 && step.Actor != t.only && step.Target != t.only && !isFailover(step) || t.causes != nil && !t.causes[n] {
		return false
	}
	if t.list.Filter == "" {
		return true
	}
	if t.texts == nil {
		t.texts = make([]string, len(t.story.Steps)+1)
		for i := range t.story.Steps {
			text := t.story.Line(i + 1)
			for _, note := range t.story.Steps[i].Notes {
				text += " " + note.Text
			}
			t.texts[i+1] = strings.ToLower(text)
		}
	}
	return kit.Matches(t.texts[n], t.list.Filter)
}

func (t *traceView) narrowed() bool { return t.only != 0 || t.causes != nil || t.list.Filter != "" }

func (t *traceView) widen() {
	t.only, t.causes, t.list.Filter = 0, nil, ""
	t.refresh()
}

// selected returns the step under the cursor, or 0.
func (t *traceView) selected() int {
	if len(t.rows) == 0 {
		return 0
	}
	return int(t.rows[t.list.Cursor()].step)
}

// selectStep moves the cursor to step n, or else to the nearest one before it that shows.
func (t *traceView) selectStep(n int) {
	t.list.Select(sort.Search(len(t.rows), func(i int) bool { return int(t.rows[i].step) > n }) - 1)
	t.snap(-1)
}

// snap moves the cursor on to a step's own row, in the given direction if it can.
func (t *traceView) snap(by int) {
	for _, by := range [...]int{by, -by} {
		for i := t.list.Cursor(); i >= 0 && i < len(t.rows); i += by {
			if t.rows[i].part == isStep {
				t.list.Select(i)
				return
			}
		}
	}
}

// beside returns the nearest step that shows after step n, or before it if by is -1. It returns 0 if there is none.
func (t *traceView) beside(n, by int) int {
	i := sort.Search(len(t.rows), func(i int) bool { return int(t.rows[i].step) >= n+max(by, 0) }) + min(by, 0)
	if i < 0 || i >= len(t.rows) {
		return 0
	}
	return int(t.rows[i].step)
}

func (t *traceView) do(action keymap.Action) bool {
	before := t.list.Cursor()
	moved := t.list.Do(action)
	if t.list.Cursor() > before {
		t.snap(1)
	} else {
		t.snap(-1)
	}
	return moved
}

func (t *traceView) mouse(m kit.Mouse) (again bool) {
	again = t.list.Mouse(m)
	if m.Wheel > 0 {
		t.snap(1)
	} else {
		t.snap(-1)
	}
	return again
}

// note says how the trace is narrowed, or else what mishaps it has.
func (t *traceView) note() kit.Line {
	if !t.narrowed() && t.summary != "" {
		return kit.Line{kit.Failure.Of(t.summary)}
	}
	var line kit.Line
	if t.causes != nil {
		line = append(line, kit.Warn.Of("causes "))
	}
	if t.only != 0 {
		line = append(line, kit.Warn.Of("only "+t.story.Name(t.only)+" "))
	}
	if line = append(line, t.list.Note()...); len(line) > 0 {
		last := &line[len(line)-1]
		last.Text = strings.TrimSuffix(last.Text, " ")
	}
	return line
}

// draw draws the rows, each step's with its mark before it.
func (t *traceView) draw(c *kit.Canvas, r kit.Rect, focused bool, mark func(step int) kit.Span) {
	if len(t.rows) == 0 {
		c.Line(r, 0, kit.Line{kit.Dim.Of("no steps to show")})
		return
	}
	digits := len(fmt.Sprint(len(t.story.Steps)))
	margin := digits + 3
	var lanes lanes
	if t.diagram {
		var head kit.Rect
		head, r = r.CutTop(min(1, r.H-1))
		lanes = t.lanes(r.W-margin, r.H)
		c.Line(head, 0, append(kit.Line{kit.Plain.Of(kit.Pad("", margin))}, lanes.heading()...))
	}
	t.list.Draw(c, r, kit.CursorStyle(focused), func(i int) kit.Line {
		row := t.rows[i]
		n := int(row.step)
		step := &t.story.Steps[n-1]
		edge := kit.Plain.Of(" ")
		if t.story.Cycle > 0 && n >= t.story.Cycle {
			edge = kit.Warn.Of("┃")
		}
		if row.part > isStep && row.part != isEnd {
			return kit.Line{kit.Plain.Of(kit.Pad("", margin-1)), edge, noteSpan(brief(step.Notes[row.part-1]), "  ")}
		}
		if row.part != isStep {
			return t.heading(row.part, r.W)
		}
		line := kit.Line{mark(n), kit.Dim.Ofs(" %*d", digits, n), edge}
		switch {
		case isFailover(step):
			return append(line, rule("═", t.story.Line(n), r.W-margin, kit.Failure|kit.Bold))
		case t.diagram:
			return append(line, lanes.row(n)...)
		}
		return append(line, sentence(t.story, n)...)
	})
}

func (t *traceView) heading(part int32, width int) kit.Line {
	switch s := t.story; {
	case part == isCycle:
		return kit.Line{rule("─", "↻ the cycle begins", width, kit.Warn|kit.Bold)}
	case part == isTail:
		return kit.Line{rule("─", "fair scheduling from here", width, kit.Warn)}
	case s.Cycle > 0:
		return kit.Line{rule("─", fmt.Sprintf("↻ again from %d, for ever", s.Cycle), width, kit.Warn|kit.Bold)}
	default:
		return kit.Line{rule("─", fmt.Sprintf("and %d more fair steps", s.Omitted), width, kit.Warn)}
	}
}

// rule returns text set into a line of the given width.
func rule(stroke, text string, width int, style kit.Style) kit.Span {
	return style.Of(stroke + stroke + " " + text + " " + strings.Repeat(stroke, max(0, width-kit.Width(text)-4)))
}

func isFailover(step *story.Step) bool {
	return step.Action == story.Terminate || step.Action == story.Crash
}

// sentence tells step n, with its event standing out and the payload last.
func sentence(s *story.Story, n int) kit.Line {
	step := &s.Steps[n-1]
	name := kit.Name.Of(s.Name(step.Actor) + " ")
	before, after, found := strings.Cut(step.Text, " "+step.Event)
	if !found || step.Event == "" {
		return kit.Line{name, kit.Plain.Of(strings.TrimPrefix(s.Line(n), name.Text))}
	}
	event := kit.Bold.Of(step.Event)
	if step.TimesOut {
		event.Style |= kit.Warn
	}
	if step.Action == story.Fire {
		after += fmt.Sprint(" of ", step.Delay)
	}
	return kit.Line{name, kit.Plain.Of(before + " "), event, kit.Plain.Of(after), kit.Dim.Of(payload(step))}
}

// payload returns the contents of a step's event after a space, or "" if it has none.
func payload(step *story.Step) string {
	if text := strings.TrimPrefix(step.Payload, step.Event); text != "{}" && text != "" {
		return " " + text
	}
	return ""
}

// brief takes the payload out of a drop's note, where it would push the news out of sight.
func brief(note story.Note) story.Note {
	if i, j := strings.IndexByte(note.Text, '{'), strings.LastIndexByte(note.Text, '}'); note.Kind == story.Drop && 0 <= i && i < j {
		note.Text = note.Text[:i] + note.Text[j+1:]
	}
	return note
}

func noteSpan(note story.Note, indent string) kit.Span {
	switch note.Kind {
	case story.Fault:
		return (kit.Warn | kit.Bold).Of(indent + "! " + note.Text)
	case story.Drop:
		return kit.Warn.Of(indent + note.Text)
	case story.Observe:
		return kit.Keyword.Of(indent + note.Text)
	case story.Log:
		return kit.Dim.Of(indent + "» " + note.Text)
	}
	return kit.Dim.Of(indent + note.Text)
}
