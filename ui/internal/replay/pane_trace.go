package replay

import (
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A tracePane shows the steps as a list or a sequence diagram.
type tracePane struct {
	basePane
	diagram bool
	only    int      // unless zero, the actor whose steps alone show
	causes  []bool   // unless nil, by step: those that show
	texts   []string // by step, for the filter; made when first needed
	rows    []traceRow
	mishaps []int       // the steps with a failover, a fault or a timeout
	summary string      // counts the mishaps by kind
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

func newTracePane(s *Screen) *tracePane {
	hints := []keymap.Action{keymap.Jump, keymap.Diagram, keymap.Causes, keymap.OneMachine, keymap.Filter}
	return &tracePane{basePane: basePane{screen: s, title: "Trace", scope: keymap.ReplayTrace, hints: hints}}
}

func (p *tracePane) actions() kit.Actions {
	s := p.screen
	change := func(apply func()) func() {
		return func() {
			apply()
			p.refresh()
			p.browse()
		}
	}
	filtered := func(string) error {
		p.browse() // the selected step may be one that no longer shows
		return nil
	}
	actions := kit.Actions{
		keymap.Jump:       {Do: func() { s.debugger.goTo(s.step) }, Why: s.debugger.unavailable()},
		keymap.Diagram:    {Do: change(func() { p.diagram = !p.diagram })},
		keymap.OneMachine: {Do: change(p.toggleOneMachine), Why: kit.When(s.step == 0, noSteps)},
		keymap.Causes:     {Do: change(p.toggleCauses), Why: kit.When(s.story.Violation == nil, noViolation)},
	}.With(p.list.Actions(p.moved), s.shell.FilterActions(&p.list, p.refilter, filtered))
	if p.narrowed() {
		actions[keymap.Back] = kit.Handler{Do: p.widen}
	}
	return actions
}

func (p *tracePane) toggleOneMachine() {
	if p.only == 0 {
		p.only = p.screen.story.Steps[p.screen.step-1].Actor
	} else {
		p.only = 0
	}
}

func (p *tracePane) toggleCauses() {
	if p.causes == nil {
		p.causes = p.screen.story.Causes()
	} else {
		p.causes = nil
	}
}

// moved brings the cursor to rest on a step after it has moved by some rows, and selects that step.
func (p *tracePane) moved(by int) {
	if by > 0 {
		p.snap(1)
	} else {
		p.snap(-1)
	}
	p.browse()
}

func (p *tracePane) mouse(m kit.Mouse) {
	again := p.list.Mouse(m)
	p.moved(m.Wheel)
	if again {
		p.screen.debugger.goTo(p.screen.step)
	}
}

// browse turns the other panes to the step under the trace's cursor. The debugger stays where it is.
func (p *tracePane) browse() {
	if n := p.selected(); n != 0 && n != p.screen.step {
		p.screen.debugger.follow = false
		p.screen.selectStep(n)
	}
}

func (p *tracePane) breakpoint() (debug.Breakpoint, bool) {
	if p.screen.step == 0 {
		return debug.Breakpoint{}, false
	}
	switch step := &p.screen.story.Steps[p.screen.step-1]; {
	case step.Event != "":
		return debug.Breakpoint{Kind: debug.OnEvent, Name: step.Event}, true
	case len(step.Entered) > 0:
		return debug.Breakpoint{Kind: debug.OnState, Name: step.Entered[0]}, true
	default:
		return debug.Breakpoint{Kind: debug.OnMachine, Name: p.screen.story.Name(step.Actor)}, true
	}
}

func (p *tracePane) load() {
	s := p.screen.story
	p.only, p.causes, p.texts = 0, nil, nil
	p.ended, p.mishaps = map[int]int{}, nil
	counts := map[string]int{}
	for i := range s.Steps {
		if kind := s.Steps[i].Mishap(); kind != "" {
			p.mishaps = append(p.mishaps, i+1)
			counts[kind]++
		}
		for _, m := range s.Steps[i].Machines {
			if (m.Status == story.Halted || m.Status == story.Crashed) && p.ended[m.Actor] == 0 {
				p.ended[m.Actor] = i + 1
			}
		}
	}
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		kinds = append(kinds, kit.Plural(counts[kind], kind))
	}
	p.summary = strings.Join(kinds, ", ")
	p.refresh()
}

// mishapBeside returns the nearest step with a mishap after step n, or before it if by is -1.
// Steps that do not show count too. It returns 0 if there is none.
func (p *tracePane) mishapBeside(n, by int) int {
	i, _ := slices.BinarySearch(p.mishaps, n+max(by, 0))
	i += min(by, 0)
	if i < 0 || i >= len(p.mishaps) {
		return 0
	}
	return p.mishaps[i]
}

// refresh makes the rows again. The cursor stays near its step.
func (p *tracePane) refresh() {
	s, selected := p.screen.story, p.selected()
	p.rows = p.rows[:0]
	for i := range s.Steps {
		n := int32(i + 1)
		if !p.shows(i + 1) {
			continue
		}
		if i+1 == s.Cycle {
			p.rows = append(p.rows, traceRow{n, isCycle})
		} else if i+1 == s.Tail {
			p.rows = append(p.rows, traceRow{n, isTail})
		}
		p.rows = append(p.rows, traceRow{n, isStep})
		for j, note := range s.Steps[i].Notes {
			if !p.diagram || note.Kind == story.Fault || note.Kind == story.Drop {
				p.rows = append(p.rows, traceRow{n, int32(j + 1)})
			}
		}
		if i+1 == len(s.Steps) && (s.Cycle > 0 || s.Omitted > 0) {
			p.rows = append(p.rows, traceRow{n, isEnd})
		}
	}
	p.list.SetLen(len(p.rows))
	p.selectStep(selected)
}

func (p *tracePane) shows(n int) bool {
	step := &p.screen.story.Steps[n-1]
	if p.only != 0 && step.Actor != p.only && step.Target != p.only && !step.Action.IsFailover() || p.causes != nil && !p.causes[n] {
		return false
	}
	if p.list.Filter == "" {
		return true
	}
	if p.texts == nil {
		p.texts = make([]string, len(p.screen.story.Steps)+1)
		for i := range p.screen.story.Steps {
			text := p.screen.story.Line(i + 1)
			for _, note := range p.screen.story.Steps[i].Notes {
				text += " " + note.Text
			}
			p.texts[i+1] = strings.ToLower(text)
		}
	}
	return kit.Matches(p.texts[n], p.list.Filter)
}

func (p *tracePane) narrowed() bool { return p.only != 0 || p.causes != nil || p.list.Filter != "" }

func (p *tracePane) widen() {
	p.only, p.causes, p.list.Filter = 0, nil, ""
	p.refilter()
}

func (p *tracePane) refilter() {
	p.refresh()
	p.showStep()
}

func (p *tracePane) showStep() { p.selectStep(p.screen.step) }

// selected returns the step under the cursor, or 0.
func (p *tracePane) selected() int {
	if len(p.rows) == 0 {
		return 0
	}
	return int(p.rows[p.list.Cursor()].step)
}

// selectStep moves the cursor to step n, or else to the nearest one before it that shows.
func (p *tracePane) selectStep(n int) {
	p.list.Select(sort.Search(len(p.rows), func(i int) bool { return int(p.rows[i].step) > n }) - 1)
	p.snap(-1)
}

// snap moves the cursor on to a step's own row, in the given direction if it can.
func (p *tracePane) snap(by int) {
	for _, by := range [...]int{by, -by} {
		for i := p.list.Cursor(); i >= 0 && i < len(p.rows); i += by {
			if p.rows[i].part == isStep {
				p.list.Select(i)
				return
			}
		}
	}
}

// beside returns the nearest step that shows after step n, or before it if by is -1. It returns 0 if there is none.
func (p *tracePane) beside(n, by int) int {
	i := sort.Search(len(p.rows), func(i int) bool { return int(p.rows[i].step) >= n+max(by, 0) }) + min(by, 0)
	if i < 0 || i >= len(p.rows) {
		return 0
	}
	return int(p.rows[i].step)
}
