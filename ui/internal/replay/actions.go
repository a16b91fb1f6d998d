package replay

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// Scope implements kit.Screen.
func (s *Screen) Scope() keymap.Scope { return cmp.Or(s.focused().base().scope, keymap.Replay) }

// Hints implements kit.Screen.
func (s *Screen) Hints() []keymap.Action {
	var hints []keymap.Action
	switch r, d := &s.rebuild, &s.debugger; {
	case r.interrupt != nil || d.running != nil && (d.running.Verb == debug.Continue || d.running.Verb == debug.Reverse):
		hints = append(hints, keymap.Halt)
	case r.failed || r.edited:
		hints = append(hints, keymap.ReplayAgain, keymap.EditSource)
	case r.verdict != nil && s.story.Violation == nil:
		hints = append(hints, keymap.SearchOn, keymap.Keep)
	}
	hints = append(hints, s.focused().base().hints...)
	for _, action := range [...]keymap.Action{
		keymap.Backward, keymap.Forward, keymap.Next, keymap.Break, keymap.Continue, keymap.Print, keymap.StepIn, keymap.StepOut,
		keymap.EditSource, keymap.ReplayAgain, keymap.PrevMishap, keymap.Reverse, keymap.ToViolation, keymap.NextTab, keymap.Back,
	} {
		if !slices.Contains(hints, action) {
			hints = append(hints, action)
		}
	}
	return hints
}

// Actions implements kit.Screen. It joins the screen's own table to those of its parts.
func (s *Screen) Actions() kit.Actions {
	prefix := func() []trace.Decision { return s.outcome.Trace.Prefix(max(s.step-1, 0)) }
	actions := kit.Actions{
		keymap.Back:     {Do: func() { s.shell.Send(kit.Back{}) }},
		keymap.Filter:   {Why: "this tab has no filter"},
		keymap.NextTab:  {Do: s.nextTab},
		keymap.Pane5:    {Do: func() { s.focusTab(s.stack) }}, // unless there is a fifth frame
		keymap.Details:  {Do: func() { s.shell.Show(s.test.Name, s.details()) }},
		keymap.Keep:     {Do: s.keep, Why: s.shrinking.whyWait()},
		keymap.SearchOn: {Do: func() { s.shell.Send(kit.SearchFrom{Prefix: prefix()}) }},
		keymap.DriveOn:  {Do: func() { s.shell.Send(kit.DriveFrom{Prefix: prefix()}) }},
	}.With(s.frames.Actions(), s.debugger.actions(), s.rebuild.actions(), s.shrinking.actions(), s.decisive.actions(), s.whatIf.actions())
	if s.frames.Focus == tabsFrame {
		actions[keymap.Pane4] = actions[keymap.NextTab]
	}
	for _, p := range s.panes {
		for action, handler := range p.actions() {
			if p == s.focused() || s.shell.Keys.Binding(action).Scope != keymap.Everywhere {
				actions[action] = handler
			}
		}
	}
	return actions
}

// Mouse implements kit.Screen.
func (s *Screen) Mouse(m kit.Mouse) {
	frame := s.frames.Mouse(m)
	if frame < 0 {
		return
	}
	for tab, title := range s.tabTitles {
		if frame == tabsFrame && m.Wheel == 0 && title.Has(m.X, m.Y) {
			s.tab = tab
			return
		}
	}
	s.paneIn(frame).mouse(m)
}

func (s *Screen) keep() {
	test := s.test
	s.shell.Async(s, func() func() {
		path, err := s.session.KeepTrace(test, s.original)
		return func() {
			if err != nil {
				s.shell.Warn("Cannot keep the trace: %v", err)
			} else {
				s.shell.Say("Kept as %s; go test replays it from now on", s.session.Rel(path))
				s.shell.Send(kit.Kept{})
			}
		}
	})
}

// details returns all that the header has no room for.
func (s *Screen) details() string {
	var parts []string
	if v := s.story.Violation; v != nil {
		text := string(v.Kind) + ": " + v.Message
		for _, site := range v.Stack {
			text += fmt.Sprintf("\n    at %s:%d", s.session.Rel(site.File), site.Line)
		}
		parts = append(parts, text)
		parts = append(parts, s.decisive.sentences()...)
		if stuck := s.story.WhoIsStuck(); stuck != "" {
			parts = append(parts, strings.TrimSuffix(stuck, "\n"))
		}
	} else {
		parts = append(parts, "This execution violates nothing.")
	}
	if d := s.outcome.Diverged; d != nil {
		parts = append(parts, "The replay "+d.String()+". It went on with the later decisions that still fit, and then fairly. "+
			s.shell.Keys.Key(keymap.SearchOn)+" searches on from before the selected step.")
	}
	for _, warning := range s.outcome.Warnings {
		parts = append(parts, "warning: "+warning)
	}
	if t := s.original; t.Strategy != "" {
		parts = append(parts, fmt.Sprintf("Found by %s in iteration %d, seed %d.", t.Strategy, t.Iteration, t.Seed))
	}
	if s.path != "" {
		dlv := []string{"dlv", "test", s.test.Package.ImportPath}
		if tags := s.session.Config.Tags; tags != "" {
			dlv = append(dlv, "--build-flags=-tags="+tags)
		}
		dlv = append(dlv, "--", "-test.run", gotest.Pattern(s.test.Name))
		path := s.path
		if !filepath.IsAbs(path) {
			path = filepath.Join(s.session.Config.Dir, path)
		}
		parts = append(parts, "To come back here:\n"+s.session.TraceCommand("debug", s.path),
			"To replay it under Delve itself:\nPSWB_REPLAY="+gotest.Command(path)+" "+gotest.Command(append(dlv, s.session.Config.Args...)...))
	}
	return strings.Join(parts, "\n\n")
}
