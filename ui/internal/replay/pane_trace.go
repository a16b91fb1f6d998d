package replay

import (
	"maps"
	"slices"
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
	only    int // unless zero, the actor whose steps alone show
	why     selection
	texts   []string // by step, for the filter; made when first needed
	rows    []traceRow
	folds   folds
	height  int         // the most rows that there can be
	mishaps []int       // the steps with a failover, a fault or a timeout
	summary string      // counts the mishaps by kind
	ended   map[int]int // by actor: the step in which it halted or crashed
}

// A selection is the steps that explain the violation in one way. The zero selection leaves out none.
type selection struct {
	name  string
	has   []bool // by step
	count int
}

// The names of the selections.
const keySteps, causes = "key steps", "causes"

func newSelection(name string, has []bool) selection {
	s := selection{name: name, has: has}
	for _, selected := range has {
		if selected {
			s.count++
		}
	}
	return s
}

func newTracePane(s *Screen) *tracePane {
	hints := []keymap.Action{keymap.Jump, keymap.Toggle, keymap.Diagram, keymap.Causes, keymap.OneMachine, keymap.Filter}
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
		keymap.Causes:     {Do: change(p.nextSelection), Why: kit.When(s.story.Violation == nil, noViolation)},
	}.With(p.foldActions(), p.list.Actions(p.moved), s.shell.FilterActions(&p.list, p.refilter, filtered))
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

// nextSelection turns from all steps to the key steps, then to the causes if those leave any out, and then to all again.
func (p *tracePane) nextSelection() {
	s := p.screen.story
	switch p.why.name {
	case "":
		p.why = newSelection(keySteps, s.KeySteps())
	case keySteps:
		p.why = newSelection(causes, s.Causes())
		if p.why.count == len(s.Steps) {
			p.why = selection{}
			p.screen.shell.Say("Every step is among the causes of the violation")
		}
	default:
		p.why = selection{}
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
	const dividers = 3 // of the fair tail, the cycle and the end
	p.only, p.why, p.texts, p.height = 0, selection{}, nil, dividers
	p.ended, p.mishaps, p.folds = map[int]int{}, nil, newFolds(s)
	counts := map[string]int{}
	for i := range s.Steps {
		p.height += 1 + len(s.Steps[i].Notes)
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

func (p *tracePane) shows(n int) bool {
	step := &p.screen.story.Steps[n-1]
	if p.only != 0 && step.Actor != p.only && step.Target != p.only && !step.Action.IsFailover() || p.why.has != nil && !p.why.has[n] {
		return false
	}
	if p.list.Filter == "" {
		return true
	}
	if p.texts == nil {
		p.texts = make([]string, len(p.screen.story.Steps)+1)
		for i := range p.screen.story.Steps {
			text := wholeLine(p.screen.story, i+1)
			for _, note := range p.screen.story.Steps[i].Notes {
				text += " " + note.Text
			}
			p.texts[i+1] = strings.ToLower(text)
		}
	}
	return kit.Matches(p.texts[n], p.list.Filter)
}

func (p *tracePane) narrowed() bool { return p.only != 0 || p.why.has != nil || p.list.Filter != "" }

func (p *tracePane) widen() {
	p.only, p.why, p.list.Filter = 0, selection{}, ""
	p.refilter()
}

func (p *tracePane) refilter() {
	p.refresh()
	p.showStep()
}

func (p *tracePane) showStep() {
	p.peek(p.screen.step)
	p.selectStep(p.screen.step)
}
