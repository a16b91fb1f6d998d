package kit

import (
	"slices"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/keymap"
)

// A Prompt asks for a line of text in place of the footer.
type Prompt struct {
	Label string
	Value string // to begin with
	Hint  string // shown while nothing is typed
	// Choices are offered as far as they match what is typed. Tab and the arrows pick one.
	Choices []string
	// Changed, if set, gets the text after each edit, and "" if the prompt is cancelled.
	Changed func(text string)
	// Done, if set, gets the text on enter. If it returns an error, that is shown and the prompt stays.
	Done func(text string) error
}

type openPrompt struct {
	Prompt
	input   textinput.Model
	matches []string
	picked  int // in matches, or -1
}

const (
	maxInput           = 4096 // characters
	minChoicesWidth    = 34
	maxChoiceRows      = 8
	maxMeasuredChoices = 200 // only these decide the width of the box
)

// Ask opens a prompt.
func (s *Shell) Ask(p Prompt) {
	input := textinput.New()
	input.SetVirtualCursor(false)
	input.KeyMap.Paste.SetEnabled(false) // it would run a program; the terminal's own paste works
	input.CharLimit = maxInput
	input.SetValue(p.Value)
	input.Focus()
	s.prompt = &openPrompt{Prompt: p, input: input}
	s.prompt.match()
}

// FilterActions returns Filter, which edits a list's filter, and while one is set Back, which clears it.
// Each change calls changed. The prompt calls done on enter, unless that is nil.
func (s *Shell) FilterActions(l *List, changed func(), done func(string) error) Actions {
	set := func(text string) {
		l.Filter = text
		changed()
	}
	prompt := Prompt{Label: "filter", Value: l.Filter, Hint: "words that a row must hold", Changed: set, Done: done}
	actions := Actions{keymap.Filter: {Do: func() { s.Ask(prompt) }}}
	if l.Filter != "" {
		actions[keymap.Back] = Handler{Do: func() { set("") }}
	}
	return actions
}

// Offer gives the open prompt its choices late, if it has that label.
func (s *Shell) Offer(label string, choices []string) {
	if p := s.prompt; p != nil && p.Label == label {
		p.Choices = choices
		p.match()
	}
}

// Busy reports whether the user is typing at a prompt or reading a page.
func (s *Shell) Busy() bool { return s.prompt != nil || s.page != nil }

// Dismiss closes the prompt and the page, as when the screen beneath them changes.
func (s *Shell) Dismiss() { s.prompt, s.page = nil, nil }

func matching(choices []string, text string) []string {
	return slices.DeleteFunc(slices.Clone(choices), func(c string) bool { return !Matches(c, text) })
}

// Complete returns the one choice that text matches, or else text.
func Complete(text string, choices []string) string {
	if matches := matching(choices, text); len(matches) == 1 {
		return matches[0]
	}
	return text
}

func (p *openPrompt) match() { p.picked, p.matches = -1, matching(p.Choices, p.input.Value()) }

func (p *openPrompt) pick(by int) {
	if n := len(p.matches); n > 0 {
		p.picked = (max(p.picked, min(0, -by)) + by + n) % n
		p.input.SetValue(p.matches[p.picked])
		p.input.CursorEnd()
	}
}

func (s *Shell) typed(msg tea.Msg) {
	p, key := s.prompt, ""
	if press, ok := msg.(tea.KeyPressMsg); ok {
		key = press.String()
	}
	before := p.input.Value()
	switch key {
	case "esc":
		s.prompt = nil
		p.input.Reset()
	case "enter":
		s.prompt = nil
		if p.Done == nil {
			return
		}
		if err := p.Done(before); err != nil {
			s.prompt = p
			s.Warn("%v", err)
		}
	case "tab", "down":
		p.pick(1)
	case "shift+tab", "up":
		p.pick(-1)
	default:
		p.input, _ = p.input.Update(msg)
		if p.input.Value() != before {
			p.match()
		}
	}
	if p.Changed != nil && p.input.Value() != before {
		p.Changed(p.input.Value())
	}
}

func (p *openPrompt) draw(c *Canvas, above, row Rect) *tea.Cursor {
	if len(p.matches) > 0 {
		width := minChoicesWidth
		for _, m := range p.matches[:min(len(p.matches), maxMeasuredChoices)] {
			width = max(width, Width(m)+frameColumns)
		}
		_, box := above.CutBottom(min(len(p.matches), maxChoiceRows) + FrameRows)
		box, _ = box.CutLeft(width)
		inside := c.Frame(box, Frame{Title: Line{Plain.Of("tab completes")}, Note: Line{Dim.Ofs("%d", len(p.matches))}})
		list := List{length: len(p.matches), cursor: max(0, p.picked)}
		list.Draw(c, inside, CursorIfFocused(p.picked >= 0), func(i int) Line { return Line{Plain.Of(p.matches[i])} })
	}
	label := Cut(" "+p.Label, row.W/2) + ": "
	text, at := []rune(p.input.Value()), p.input.Position()
	room, start, used := row.W-Width(label)-1, at, 0
	for start > 0 && used+Width(string(text[start-1])) <= room {
		start--
		used += Width(string(text[start]))
	}
	line := Line{(Accent | Bold).Of(label), Plain.Of(string(text[start:]))}
	if len(text) == 0 {
		line[1] = Dim.Of(p.Hint)
	}
	c.Line(row, 0, line)
	if x := row.X + Width(label) + used; row.Has(x, row.Y) {
		return tea.NewCursor(x, row.Y)
	}
	return nil
}
