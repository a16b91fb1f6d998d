package kit

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/keymap"
)

// A Shell is what surrounds every Screen: the footer, messages, the prompt and
// the pages that lie over the screen. Screens call it directly, so that a key
// typed ahead finds the prompt that the key before it opened.
type Shell struct {
	Keys *keymap.Map

	commands []tea.Cmd
	message  Span
	prompt   *openPrompt
	page     *page
	hints    []hint // as last drawn
}

const wheelRows, maxMessageRows = 3, 4

type hint struct {
	action keymap.Action
	at     Rect
}

// Say shows a message above the footer until the next key.
func (s *Shell) Say(format string, args ...any) { s.message = Good.Ofs(format, args...) }

// Warn is Say for what did not work.
func (s *Shell) Warn(format string, args ...any) { s.message = Warn.Ofs(format, args...) }

// Handle gives a key, a paste or a mouse event to whatever is on top. It ignores any other message.
func (s *Shell) Handle(screen Screen, msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.KeyPressMsg:
		s.press(screen, msg)
	case tea.PasteMsg:
		if s.prompt != nil {
			s.typed(msg)
		}
	case tea.MouseClickMsg:
		if msg.Button == tea.MouseLeft {
			s.mouse(screen, Mouse{X: msg.X, Y: msg.Y})
		}
	case tea.MouseWheelMsg:
		if by := map[tea.MouseButton]int{tea.MouseWheelUp: -wheelRows, tea.MouseWheelDown: wheelRows}[msg.Button]; by != 0 {
			s.mouse(screen, Mouse{msg.X, msg.Y, by})
		}
	default:
		return
	}
	screen.Settle()
}

func (s *Shell) press(screen Screen, key tea.KeyPressMsg) {
	if key.String() == "ctrl+j" && s.Keys.Lookup(screen.Scope(), "ctrl+j") == "" {
		key = tea.KeyPressMsg{Code: tea.KeyEnter} // an enter typed before the terminal is in raw mode arrives as ctrl+j
	}
	s.message = Span{}
	switch action := s.Keys.Lookup(screen.Scope(), key.String()); {
	case action == keymap.Interrupt && (s.prompt == nil || key.Text == ""):
		s.Go(tea.Interrupt)
	case s.prompt != nil:
		s.typed(key)
	default:
		s.do(screen, action)
	}
}

func (s *Shell) do(screen Screen, action keymap.Action) {
	switch {
	case action == keymap.Suspend:
		s.Go(tea.Suspend)
	case s.page != nil:
		if h, scrolls := moves(maxPageLines, s.page.height, s.page.scroll)[action]; scrolls {
			h.Do()
		} else {
			s.page = nil
		}
	case action == keymap.Quit:
		s.Go(tea.Quit)
	case action == keymap.Help:
		s.ShowLines("Keys", func(width int) []Line { return s.help(screen, width) })
	default:
		s.Try(screen, action)
	}
}

// Try carries out one of a screen's actions, or says why it cannot, naming the action by the first clause of its help.
func (s *Shell) Try(screen Screen, action keymap.Action) {
	actions := screen.Actions()
	if why := actions[action].Why; why != "" {
		help := strings.ReplaceAll(s.Keys.Binding(action).Help, "`", "")
		if i := strings.IndexAny(help, ",;:"); i >= 0 {
			help = help[:i]
		}
		s.Warn("Cannot %s: %s", help, why)
	}
	actions.Do(action)
}

func (s *Shell) mouse(screen Screen, m Mouse) {
	s.message = Span{}
	switch i := slices.IndexFunc(s.hints, func(h hint) bool { return h.at.Has(m.X, m.Y) }); {
	case s.prompt != nil:
	case s.page != nil && m.Wheel != 0:
		s.page.scroll(m.Wheel)
	case s.page != nil:
		s.page = nil
	case i >= 0 && m.Wheel == 0:
		s.do(screen, s.hints[i].action)
	default:
		screen.Mouse(m)
	}
}

// Draw draws the screen and all that surrounds it. It returns the cursor of the prompt, if one is open.
func (s *Shell) Draw(c *Canvas, screen Screen) *tea.Cursor {
	area, footer := c.Bounds().CutTop(max(1, c.Bounds().H-1))
	screen.Draw(c, area)
	if s.page != nil {
		s.page.draw(c, area)
	}
	if s.message.Text != "" {
		lines := Wrap(s.message.Text, area.W-2, s.message.Style|Bold)
		_, bar := area.CutBottom(min(len(lines), maxMessageRows))
		c.Fill(bar, ' ', Plain)
		c.Lines(bar.Inset(1, 0), lines...)
		for y := range bar.H {
			c.Shade(bar, y, Marked)
		}
		area.H -= bar.H
	}
	s.hints = nil
	switch {
	case s.prompt != nil:
		return s.prompt.draw(c, area, footer)
	case s.page != nil:
		c.Line(footer.Inset(1, 0), 0, Line{
			(Accent | Bold).Ofs("%s %s", s.Keys.Key(keymap.Down), s.Keys.Key(keymap.Up)), Dim.Of(" scroll   "),
			(Accent | Bold).Of(s.Keys.Key(keymap.Back)), Dim.Of(" close"),
		})
	default:
		s.drawFooter(c, footer.Inset(1, 0), screen)
	}
	return nil
}

// drawFooter draws help and quit at the right, and as many of the screen's hints as fit.
func (s *Shell) drawFooter(c *Canvas, r Rect, screen Screen) {
	const space = 2
	actions := screen.Actions()
	place := func(action keymap.Action, right bool) {
		b := s.Keys.Binding(action)
		if len(b.Keys) == 0 {
			return
		}
		line := Line{(Accent | Bold).Of(b.Keys[0]), Plain.Of(" " + b.Short)}
		if !right && actions[action].Why != "" {
			line[0].Style, line[1].Style = Dim, Dim
		}
		at := Rect{r.X, r.Y, line.Width(), r.H}
		if at.W > r.W {
			r.W = 0 // so that no shorter, less useful hint takes its place
			return
		}
		r.W -= at.W + space
		if right {
			at.X += r.W + space
		} else {
			r.X += at.W + space
		}
		c.Line(at, 0, line)
		s.hints = append(s.hints, hint{action, at})
	}
	place(keymap.Quit, true)
	place(keymap.Help, true)
	for _, action := range screen.Hints() {
		place(action, false)
	}
}
