package replay

import (
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/machines"
)

// A machinesPane shows the machines and monitors as they are after the selected step.
type machinesPane struct {
	basePane
	view machines.View
}

func newMachinesPane(s *Screen) *machinesPane {
	hints := []keymap.Action{keymap.OpenMachine}
	return &machinesPane{basePane: basePane{screen: s, title: "Machines", scope: keymap.ReplayMachines, hints: hints}}
}

func (p *machinesPane) actions() kit.Actions {
	actions := p.view.Actions()
	if owner, text, ok := p.view.SelectedDetail(); ok {
		actions[keymap.OpenMachine] = kit.Handler{Do: func() { p.screen.shell.Show(owner, text) }}
	} else if toggle, ok := actions[keymap.Toggle]; ok {
		actions[keymap.OpenMachine] = toggle
	}
	return actions.With(p.screen.shell.FilterActions(&p.view.List, p.view.Refresh, nil))
}

func (p *machinesPane) mouse(m kit.Mouse) { p.view.Mouse(m) }

func (p *machinesPane) showStep() {
	s := p.screen
	p.view.Show(s.story, s.step)
	if s.step > 0 {
		p.view.Select(s.story.Steps[s.step-1].Actor)
		p.view.List.Centre(0) // at the top, so that its fields show
	}
}

func (p *machinesPane) breakpoint() (debug.Breakpoint, bool) {
	actor := p.view.Selected()
	return debug.Breakpoint{Kind: debug.OnMachine, Name: p.screen.story.Name(actor)}, actor > 0
}

func (p *machinesPane) heading() (string, kit.Line) {
	return p.title, append(kit.Line{kit.Dim.Ofs("after step %d", p.screen.step)}, p.view.List.Note()...)
}

func (p *machinesPane) draw(c *kit.Canvas, r kit.Rect, focused bool) { p.view.Draw(c, r, focused) }
