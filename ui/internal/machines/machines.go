// Package machines draws the machines and monitors of a story as they are after
// one of its steps. Drive and Replay share it.
package machines

import (
	"slices"
	"sort"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A View is a tree of machines with their states, fields and inboxes, followed
// by the monitors. What the step changed is marked. The zero View is empty.
type View struct {
	List kit.List

	story    *story.Story
	step     int
	machines map[int][]change[story.Machine] // by actor
	monitors [][]change[story.Monitor]
	children map[int][]int
	folds    kit.Folds[int] // by row.owner
	rows     []row
}

type change[T any] struct {
	step int
	to   *T
}

// at returns the condition after a step, and the one before if that step changed it.
func at[T any](changes []change[T], step int) (now, before *T) {
	i := sort.Search(len(changes), func(i int) bool { return changes[i].step > step })
	if i == 0 {
		return nil, nil
	}
	if i > 1 && changes[i-1].step == step {
		before = changes[i-2].to
	}
	return changes[i-1].to, before
}

type row struct {
	owner  int // an actor's number, or for the monitor with index i, -1-i
	head   bool
	folded bool
	line   kit.Line
}

// Show shows s as it is after the given step. Only a new story costs time in proportion to its length.
func (v *View) Show(s *story.Story, step int) {
	if s != v.story {
		v.index(s)
	}
	v.step = step
	v.Refresh()
}

func (v *View) index(s *story.Story) {
	v.story, v.machines, v.monitors, v.children = s, map[int][]change[story.Machine]{}, nil, map[int][]int{}
	if s == nil {
		return
	}
	for i, actor := range s.Actors {
		parent := actor.Parent
		if parent <= 1 || parent > i { // the test body's children are not indented under it
			parent = 0
		}
		v.children[parent] = append(v.children[parent], i+1)
	}
	for i := range s.Steps {
		step := &s.Steps[i]
		for j := range step.Machines {
			m := &step.Machines[j]
			v.machines[m.Actor] = append(v.machines[m.Actor], change[story.Machine]{i + 1, m})
		}
		for j := range step.Monitors {
			m := &step.Monitors[j]
			for len(v.monitors) <= m.Index {
				v.monitors = append(v.monitors, nil)
			}
			v.monitors[m.Index] = append(v.monitors[m.Index], change[story.Monitor]{i + 1, m})
		}
	}
}

// Refresh makes the rows again, as after a change of List.Filter. The cursor stays with its machine.
func (v *View) Refresh() {
	owner, offset := v.selected()
	v.rows = v.rows[:0]
	v.addChildren(0, 0)
	for i, changes := range v.monitors {
		if now, before := at(changes, v.step); now != nil {
			v.addMonitor(-1-i, now, before)
		}
	}
	v.List.SetLen(len(v.rows))
	if i := v.head(owner); i >= 0 {
		for offset > 0 && i+1 < len(v.rows) && !v.rows[i+1].head {
			i, offset = i+1, offset-1
		}
		v.List.Select(i)
	}
}

func (v *View) head(owner int) int {
	return slices.IndexFunc(v.rows, func(r row) bool { return r.owner == owner })
}

func (v *View) selected() (owner, offset int) {
	if len(v.rows) == 0 {
		return 0, 0
	}
	owner = v.rows[v.List.Cursor()].owner
	return owner, v.List.Cursor() - v.head(owner)
}

// Selected returns the number of the actor under the cursor, or 0.
func (v *View) Selected() int {
	owner, _ := v.selected()
	return max(0, owner)
}

// SelectedDetail returns the whole of the field or event under the cursor, and the name of its machine or monitor.
// The old and the new value of a field get a line each.
func (v *View) SelectedDetail() (owner, text string, ok bool) {
	actor, offset := v.selected()
	if offset == 0 {
		return "", "", false
	}
	line := slices.Clone(v.rows[v.List.Cursor()].line)
	if i := slices.Index(line, becomes); i >= 0 {
		line[i].Text = "\n→ "
	}
	const nameSpan = 1 // It follows the arrow.
	return v.rows[v.head(actor)].line[nameSpan].Text, strings.TrimSpace(line.String()), true
}

// Select moves the cursor to an actor, if it is shown.
func (v *View) Select(actor int) {
	if i := v.head(actor); i >= 0 {
		v.List.Select(i)
	}
}

func (v *View) addChildren(parent, depth int) {
	const maxIndent = 8
	for _, n := range v.children[parent] {
		if v.story.Actors[n-1].Born <= v.step {
			v.addMachine(n, min(depth, maxIndent))
			v.addChildren(n, depth+1)
		}
	}
}

func (v *View) addMachine(n, depth int) {
	actor := v.story.Actors[n-1]
	now, before := at(v.machines[n], v.step)
	if now == nil {
		now = &story.Machine{}
	}
	if before == nil {
		before = now
	}
	dead := now.Status == story.Halted || now.Status == story.Crashed
	name, state, states := kit.Name, kit.Plain, strings.Join(now.States, " › ")
	switch {
	case dead:
		name, state = kit.Dim, kit.Dim
	case !slices.Equal(now.States, before.States):
		state = kit.Warn | kit.Bold
		if len(before.States) > 0 {
			states = strings.Join(before.States, " › ") + " → " + states
		}
	}
	head := kit.Line{name.Of(actor.Name), state.Of(strings.TrimRight(" "+states, " ")), kit.Gap}
	if v.step >= 1 && v.step <= len(v.story.Steps) && v.story.Steps[v.step-1].Actor == n {
		head[0].Style |= kit.Bold
		head = slices.Insert(head, 2, kit.Accent.Of(" ◀"))
	}
	if now.Queued > 0 {
		head = append(head, kit.Accent.Ofs("%d queued ", now.Queued))
	}
	status := string(now.Status)
	if actor.Service && !dead {
		status = "service"
	}
	head = append(head, statusStyles[now.Status].Of(status))
	details := fields(now.Fields, before.Fields)
	for _, event := range now.Inbox {
		details = append(details, kit.Line{kit.Accent.Of("  inbox "), kit.Plain.Of(event)})
	}
	if more := now.Queued - len(now.Inbox); more > 0 {
		details = append(details, kit.Line{kit.Dim.Ofs("  and %d more", more)})
	}
	v.add(n, depth, dead, head, details)
}

var statusStyles = map[story.Status]kit.Style{
	story.Idle: kit.Dim, story.Halted: kit.Dim, story.Ready: kit.Good, story.Running: kit.Good,
	story.Waiting: kit.Warn, story.Terminating: kit.Failure, story.Crashed: kit.Failure,
}

func (v *View) addMonitor(owner int, now, before *story.Monitor) {
	if before == nil {
		before = now
	}
	state, heat := kit.Plain.Of(" "+now.State), kit.Dim.Of(strings.TrimSpace(now.Heat+" monitor"))
	if now.State != before.State {
		state = (kit.Warn | kit.Bold).Of(" " + before.State + " → " + now.State)
	}
	if now.Heat == "hot" || len(now.Open) > 0 {
		heat = kit.Warn.Of("hot monitor")
	}
	details := fields(now.Fields, before.Fields)
	for _, open := range now.Open {
		details = append(details, kit.Line{kit.Warn.Of("  expects "), kit.Plain.Of(open)})
	}
	v.add(owner, 0, false, kit.Line{kit.Keyword.Of(now.Name), state, kit.Gap, heat}, details)
}

// becomes stands between the old and the new value of a field.
var becomes = kit.Warn.Of(" → ")

// fit cuts the old value in a line that is too long, so that the new one gets two thirds of the room.
func fit(line kit.Line, width int) kit.Line {
	i := slices.Index(line, becomes)
	if i < 0 || line.Width() <= width {
		return line
	}
	line = slices.Clone(line)
	room := width - line[:i-1].Width() - kit.Width(becomes.Text)
	line[i-1].Text = kit.Cut(line[i-1].Text, max(1, room/3, room-line[i+1:].Width()))
	return line
}

func fields(now, before []story.Field) []kit.Line {
	var lines []kit.Line
	for _, f := range now {
		line := kit.Line{kit.Plain.Of("  "), kit.Dim.Of(f.Name + " = "), kit.Plain.Of(f.Value)}
		if !slices.Contains(before, f) {
			line[0], line[2].Style = kit.Warn.Of("* "), kit.Warn|kit.Bold
			if i := slices.IndexFunc(before, func(b story.Field) bool { return b.Name == f.Name }); i >= 0 {
				line = slices.Insert(line, 2, kit.Plain.Of(before[i].Value), becomes)
			}
		}
		lines = append(lines, line)
	}
	return lines
}

func (v *View) add(owner, depth int, folded bool, head kit.Line, details []kit.Line) {
	if filter := v.List.Filter; filter != "" && !kit.Matches(head.String(), filter) {
		details = slices.DeleteFunc(details, func(l kit.Line) bool { return !kit.Matches(l.String(), filter) })
		folded = false
		if len(details) == 0 {
			return
		}
	}
	folded = v.folds.Folded(owner, folded)
	indent, arrow := strings.Repeat("  ", depth), "▾ "
	switch {
	case len(details) == 0:
		arrow = "  "
	case folded:
		arrow, details = "▸ ", nil
	}
	v.rows = append(v.rows, row{owner, true, folded, slices.Insert(head, 0, kit.Dim.Of(indent+arrow))})
	for _, line := range details {
		v.rows = append(v.rows, row{owner: owner, line: slices.Insert(line, 0, kit.Plain.Of(indent+"  "))})
	}
}

// Actions returns the actions that move the cursor, fold and unfold.
func (v *View) Actions() kit.Actions {
	actions := v.List.Actions(nil)
	if owner, _ := v.selected(); owner != 0 {
		actions.With(v.folds.Actions(owner, v.rows[v.head(owner)].folded, v.Refresh))
	}
	return actions
}

// Mouse moves the cursor; a click on the selected row folds or unfolds it.
func (v *View) Mouse(m kit.Mouse) {
	if v.List.Mouse(m) {
		v.Actions().Do(keymap.Toggle)
	}
}

// Draw draws the view inside a frame. A selected value that does not fit is spelt out below.
func (v *View) Draw(c *kit.Canvas, inside kit.Rect, focused bool) {
	const minHeight = 6 // for the value to be spelt out
	if focused && len(v.rows) > 0 && inside.H >= minHeight {
		if r := v.rows[v.List.Cursor()]; !r.head && r.line.Width() > inside.W {
			whole := kit.Wrap(strings.TrimSpace(r.line.String()), inside.W, kit.Plain)
			var below kit.Rect
			inside, below = inside.CutBottom(1 + min(len(whole), inside.H/2))
			c.Lines(below, append([]kit.Line{{kit.Border.Of(strings.Repeat("─", below.W))}}, whole...)...)
		}
	}
	v.List.Draw(c, inside, kit.CursorIfFocused(focused), func(i int) kit.Line { return fit(v.rows[i].line, inside.W) })
}
