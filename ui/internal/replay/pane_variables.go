package replay

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A variablesPane shows the watches, and the arguments and locals of the chosen stack frame.
type variablesPane struct {
	basePane
	all     []debug.Variable
	rows    []debug.Variable  // those that the filter leaves
	before  map[string]string // by path: the values at the stop before, if that was in the same function
	open    map[string]bool   // by path
	printed string            // the expression last evaluated at this moment
}

// variableMargin is the width of the arrow and the mark before a variable's name.
const variableMargin = 2

func newVariablesPane(s *Screen) *variablesPane {
	hints := []keymap.Action{keymap.OpenVariable, keymap.Print, keymap.Watch, keymap.NextTab}
	base := basePane{screen: s, title: "Variables", short: "Vars", scope: keymap.ReplayVariables, hints: hints}
	return &variablesPane{basePane: base, open: map[string]bool{}}
}

func (p *variablesPane) actions() kit.Actions {
	v, noDebugger := p.selected(), p.screen.debugger.unavailable()
	actions := kit.Actions{
		keymap.Left:      {Do: p.selectParent},
		keymap.Print:     {Do: func() { p.askExpression("print", func(text string) { p.printed = text }) }, Why: noDebugger},
		keymap.Watch:     {Do: func() { p.askExpression("watch", p.screen.saved.watch) }, Why: noDebugger},
		keymap.DropWatch: {Do: p.dropWatch, Why: kit.When(!v.Watch, "the cursor is not on one")},
	}
	setOpen := func(open bool) kit.Handler {
		return kit.Handler{Do: func() {
			p.open[v.Path] = open
			p.reload()
		}}
	}
	if v.Parts {
		actions[keymap.Right] = setOpen(true)
		actions[keymap.Toggle] = setOpen(!p.open[v.Path])
		actions[keymap.OpenVariable] = actions[keymap.Toggle]
	} else if v != (debug.Variable{}) {
		actions[keymap.OpenVariable] = kit.Handler{Do: func() { p.screen.shell.Show(strings.TrimSpace(v.Name+" "+v.Type), v.Value) }}
	}
	if v.Parts && p.open[v.Path] {
		actions[keymap.Left] = setOpen(false)
	}
	return actions.With(p.list.Actions(nil), p.screen.shell.FilterActions(&p.list, func() { p.set(p.all) }, nil))
}

func (p *variablesPane) load() { p.all = nil }

// stopped takes in the variables of a new stop. If compare is set, those that have changed are marked.
func (p *variablesPane) stopped(variables []debug.Variable, compare bool) {
	p.before = map[string]string{}
	if compare {
		for _, v := range p.all {
			p.before[v.Path] = v.Value
		}
	}
	p.set(variables)
}

func (p *variablesPane) set(variables []debug.Variable) {
	p.all = variables
	p.rows = slices.DeleteFunc(slices.Clone(variables), func(v debug.Variable) bool {
		return !kit.Matches(v.Name+" "+v.Value, p.list.Filter)
	})
	p.list.SetLen(len(p.rows))
}

// selected returns the variable under the cursor, or the zero Variable.
func (p *variablesPane) selected() debug.Variable {
	if p.screen.debugger.live() && len(p.rows) > 0 {
		return p.rows[p.list.Cursor()]
	}
	return debug.Variable{}
}

func (p *variablesPane) selectParent() {
	depth := p.selected().Depth
	for depth > 0 && p.list.Cursor() > 0 && p.selected().Depth >= depth {
		p.list.Select(p.list.Cursor() - 1)
	}
}

func (p *variablesPane) query() debug.Query {
	q := debug.Query{Stack: -1, Watches: slices.Clone(p.screen.saved.Watches), Open: maps.Clone(p.open)}
	if p.printed != "" && !slices.Contains(q.Watches, p.printed) {
		q.Watches = slices.Insert(q.Watches, 0, p.printed)
	}
	if f, ok := p.screen.stack.frame(); ok {
		q.Stack, q.Frame = f.stack, f.index
	}
	return q
}

// reload asks for the variables again, after a change of the watches, the folds or the frame.
func (p *variablesPane) reload() {
	d := &p.screen.debugger
	d.staleVariables = true
	if d.busy() || !d.live() {
		return
	}
	d.queries++
	delve, serial, build, query := d.delve, d.queries, d.build, p.query()
	p.screen.shell.Async(p.screen, func() func() {
		variables, err := delve.Variables(p.screen.ctx, query)
		return func() {
			switch {
			case build != d.build || serial != d.queries:
			case err != nil:
				d.lose(err)
			default:
				p.set(variables)
			}
		}
	})
}

// askExpression asks for an expression, gives it to add, and shows its value.
func (p *variablesPane) askExpression(label string, add func(expression string)) {
	p.screen.shell.Ask(kit.Prompt{Label: label, Hint: "a Go expression, such as len(m.items) > 2", Done: func(text string) error {
		text = strings.TrimSpace(text)
		if text == "" {
			return nil
		}
		if err := debug.CheckExpression(text); err != nil {
			return err
		}
		p.screen.debugger.catchUp()
		add(text)
		p.screen.tab, p.list.Filter = p, ""
		p.list.Select(0)
		if p.screen.alone {
			p.screen.focusTab(p)
		}
		p.reload()
		return nil
	}})
}

func (p *variablesPane) dropWatch() {
	v := p.selected()
	p.screen.saved.Watches = slices.DeleteFunc(p.screen.saved.Watches, func(w string) bool { return w == v.Name })
	p.screen.saved.changed()
	if p.printed == v.Name {
		p.printed = ""
	}
	p.reload()
}

func (p *variablesPane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	if d := &p.screen.debugger; d.live() && d.moment.Differs > 0 {
		const warning = "These are not the trace's values: this run differs from it at step %d. The test depends on something outside the trace."
		r = drawAbove(c, r, kit.Wrap(fmt.Sprintf(warning, d.moment.Differs), r.W, kit.Warn))
	}
	_, inFrame := p.screen.stack.frame()
	if !inFrame && (!p.screen.debugger.live() || len(p.all) == 0) {
		c.Lines(r, slices.Concat(p.screen.debugger.whyEmpty(r.W), stepDetails(p.screen.story, p.screen.step, r.W))...)
		return
	}
	if len(p.rows) == 0 {
		c.Line(r, 0, kit.Line{kit.Dim.Of("no variables")})
	} else if v := p.rows[0]; v.Bad && v.Name == p.printed {
		// The error of a printed expression is shown in full, above the list.
		r = drawAbove(c, r, kit.Wrap(v.Name+": "+v.Value, r.W, kit.Bad))
	} else if answer := v.Name + " = " + v.Value; v.Name == p.printed && kit.Width(answer)+variableMargin > r.W {
		// So is a value that its row would cut off.
		r = drawAbove(c, r, kit.Wrap(v.Value, r.W, kit.Literal))
	}
	p.list.Draw(c, r, kit.CursorIfFocused(focused), func(i int) kit.Line {
		v := p.rows[i]
		arrow, name, value := " ", kit.Plain, kit.Literal
		if v.Parts {
			arrow, value = "▸", kit.Plain
			if p.open[v.Path] {
				arrow, value = "▾", kit.Dim
			}
		}
		changed := kit.Plain.Of(" ")
		if was, known := p.before[v.Path]; v.Bad {
			value = kit.Dim
		} else if known && was != v.Value {
			value, changed = kit.Warn|kit.Bold, kit.Warn.Of("*")
		}
		if v.Watch {
			name = kit.Accent | kit.Bold
		}
		line := kit.Line{kit.Dim.Of(strings.Repeat("  ", v.Depth) + arrow), changed, name.Of(v.Name), kit.Dim.Of(" = "), value.Of(v.Value)}
		if line.Width()+kit.Width(v.Type)+2 <= r.W && !strings.Contains(v.Value, strings.TrimPrefix(v.Type, "*")+"{") {
			line = append(line, kit.Gap, kit.Dim.Of(v.Type))
		}
		return line
	})
}

// drawAbove draws lines at the top of r, and returns the room that is left for a list.
func drawAbove(c *kit.Canvas, r kit.Rect, lines []kit.Line) kit.Rect {
	const listRows = 2 // at least
	top, rest := r.CutTop(min(len(lines), max(1, r.H-listRows)))
	c.Lines(top, lines...)
	return rest
}
