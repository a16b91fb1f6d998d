package kit

import (
	"errors"
	"flag"
	"slices"
	"strings"
	"testing"
	"unicode"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"

	"github.com/pswb/pswb/keymap"
)

// The property tests are seeded; -rapid.seed=0 tries fresh cases.
func init() {
	flag.Set("rapid.seed", "1")
	flag.Set("rapid.nofailfile", "true")
}

var awkward = rapid.Custom(func(t *rapid.T) string {
	parts := []string{"a", "word ", "日本", "e\u0301", "\u0301", "👩‍👩‍👧", "❤️", "🇩🇪", "\x1b[2J", "\x1b]0;x\a", "\u009b", "\n", "\t", "\xff", "\u202e", "\u200b"}
	return strings.Join(rapid.SliceOf(rapid.SampledFrom(parts)).Draw(t, "parts"), "")
})

func TestAnyTextKeepsTheColumnsAndSendsNoControlCodes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 30).Draw(t, "width")
		c := NewCanvas(width, 1)
		for range 3 {
			r := Rect{rapid.IntRange(0, 30).Draw(t, "x"), 0, rapid.IntRange(0, 30).Draw(t, "w"), 1}
			c.Line(r, 0, Line{Bad.Of(awkward.Draw(t, "left")), Gap, Dim.Of(awkward.Draw(t, "right"))})
		}
		got := c.String()
		if ansi.StringWidth(got) != width || ansi.StringWidthWc(got) != width || strings.ContainsFunc(got, unicode.IsControl) {
			t.Fatalf("%q is not %d harmless columns", got, width)
		}
		if styled := c.Render(&Theme{}); ansi.Strip(styled) != got {
			t.Fatalf("%q differs from %q by more than styles", styled, got)
		}
	})
}

func TestWrapFitsAndLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, width := rapid.StringMatching(`[ab日 \n]*`).Draw(t, "text"), rapid.IntRange(2, 12).Draw(t, "width")
		var all string
		for _, line := range Wrap(text, width, Plain) {
			all += line.String()
			if line.Width() > width {
				t.Fatalf("%q is too wide", line)
			}
		}
		if squeeze := strings.NewReplacer(" ", "", "\n", "").Replace; squeeze(all) != squeeze(text) {
			t.Fatalf("got %q", all)
		}
	})
}

func TestWrapBreaksOnlyBetweenWordsThatFit(t *testing.T) {
	for text, want := range map[string]string{" a日本語x": " a日本語|x", "go --max-it 5": "go|--max-it|5", "  abcdefgh": "|abcdefgh"} {
		var rows []string
		for _, line := range Wrap(text, 8, Plain) {
			rows = append(rows, line.String())
		}
		if got := strings.Join(rows, "|"); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func TestText(t *testing.T) {
	c := NewCanvas(12, 1)
	c.Line(c.Bounds(), 0, Line{Plain.Of("a long label"), Gap, Plain.Of("42")})
	for _, pair := range [][2]string{
		{c.String(), "a long l… 42"}, {Cut("日本語", 6), "日本語"}, {Cut("日本語", 4), "日…"}, {Pad("日本語", 4), "日… "}, {Cut("a\x1bb", 9), `a\x1bb`},
		{Count(999), "999"}, {Count(1234), "1.2k"}, {Count(9990), "10k"}, {Count(999_700), "1.0M"}, {Count(int64(1) << 62), "4.6E"},
	} {
		if pair[0] != pair[1] {
			t.Errorf("got %q, want %q", pair[0], pair[1])
		}
	}
}

func TestTheCursorShowsWithoutColour(t *testing.T) {
	var theme Theme
	if got := theme.code(Selected); got != "\x1b[7m" {
		t.Errorf("on an unknown background: got %q, want reverse video", got)
	}
	theme.SetLight(false)
	dark := theme.code(Selected)
	theme.SetLight(true)
	if theme.code(Selected) == dark {
		t.Error("light and dark terminals get the same shade")
	}
	theme.SetBasic(true)
	if theme.code(Selected|Bad) != "\x1b[7m" {
		t.Errorf("got %q, want reverse video", theme.code(Selected|Bad))
	}
}

func TestAListAsksOnlyForWhatShows(t *testing.T) {
	var l List
	l.SetLen(1_000_000)
	l.Actions(nil).Do(keymap.Bottom)
	var asked []int
	l.Draw(NewCanvas(20, 10), Rect{2, 1, 10, 3}, Selected, func(i int) Line { asked = append(asked, i); return nil })
	if want := []int{999_997, 999_998, 999_999}; !slices.Equal(asked, want) {
		t.Errorf("asked for %v, want %v", asked, want)
	}
	if click := (Mouse{X: 3, Y: 1}); l.Mouse(click) || l.Cursor() != 999_997 || !l.Mouse(click) {
		t.Errorf("two clicks on the first row left the cursor at %d", l.Cursor())
	}
}

type refusing struct{ Screen }

func (refusing) Scope() keymap.Scope    { return keymap.Drive }
func (refusing) Hints() []keymap.Action { return []keymap.Action{keymap.Undo} }
func (refusing) Settle()                {}
func (refusing) Draw(*Canvas, Rect)     {}
func (refusing) Actions() Actions {
	return Actions{keymap.Undo: {Why: "no step has been taken"}}
}

func press(s *Shell, keys ...rune) string {
	for _, key := range keys {
		msg := tea.KeyPressMsg{Code: key}
		if unicode.IsPrint(key) {
			msg.Text = string(key)
		}
		s.Handle(refusing{}, msg)
	}
	c := NewCanvas(100, 20)
	s.Draw(c, refusing{})
	return c.String()
}

func TestAnActionThatCannotRunSaysWhy(t *testing.T) {
	s := &Shell{Keys: keymap.Default()}
	for key, want := range map[rune]string{'u': "Cannot undo the last move: no step has been taken", '?': "undo the last move (not now: no step has been taken)"} {
		if got := press(s, key); !strings.Contains(got, want) {
			t.Errorf("%c gives no %q in\n%s", key, want, got)
		}
		s.Dismiss()
	}
}

func TestAPromptCompletesAndStaysOpenOnAnError(t *testing.T) {
	s, got := &Shell{Keys: keymap.Default()}, ""
	choices := []string{"enter:A.Busy", "enter:A.Quiet", "send:A.Query"}
	s.Ask(Prompt{Label: "point", Choices: choices, Done: func(text string) error {
		got = text
		if !slices.Contains(choices, text) {
			return errors.New("no such point")
		}
		return nil
	}})
	if screen := press(s, 'q', 'u', tea.KeyEnter); !strings.Contains(screen, "no such point") || strings.Contains(screen, "Busy") {
		t.Errorf("want the error and two choices in\n%s", screen)
	}
	press(s, tea.KeyTab, tea.KeyTab, tea.KeyEnter)
	if got != "send:A.Query" || s.Busy() {
		t.Errorf("got %q, and the prompt is open: %v", got, s.Busy())
	}
}
