package kit

import (
	"strings"

	"charm.land/lipgloss/v2"
)

// A Style is one of the roles below, with any of the attributes or-ed in.
type Style uint16

// The roles. None may be the only sign of what it marks: there may be no colour.
const (
	Plain   Style = iota
	Dim           // what matters less
	Border        // lines and empty bars
	Accent        // the focus, keys, what is running
	Good          // passed, covered
	Warn          // uncovered, faults, hot states, changes
	Bad           // violations and errors
	Failure       // failovers
	Name          // machines; in source, functions and types
	Keyword       // in source
	Literal       // in source and in values
	gap

	roles Style = 0xFF
)

// The attributes.
const (
	Bold Style = 1 << (8 + iota)
	Underline
	Reverse
	Selected // the cursor's row in the focused pane
	Marked   // the cursor's row in another pane, or the current line
)

// palette holds each role's colour on a light and on a dark background.
var palette = map[Style][2]string{
	Dim:      {"#656d76", "#8b949e"},
	Border:   {"#afb8c1", "#4d5561"},
	Accent:   {"#0860ca", "#58a6ff"},
	Good:     {"#1a7f37", "#56d364"},
	Warn:     {"#9a6700", "#e3b341"},
	Bad:      {"#cf222e", "#ff7b72"},
	Failure:  {"#8250df", "#d2a8ff"},
	Name:     {"#0a7480", "#56d4dd"},
	Keyword:  {"#a8307f", "#f78fc7"},
	Literal:  {"#953800", "#ffa657"},
	Selected: {"#d3e6fd", "#1f3a5f"},
	Marked:   {"#eaedf0", "#2a2f37"},
}

// A Theme turns styles into escape codes. Until it knows the background,
// it keeps to the terminal's own colours, which can be read on any.
type Theme struct {
	known, light, basic bool
	codes               map[Style]string
}

// SetLight says whether the terminal's background is light.
func (t *Theme) SetLight(light bool) { t.known, t.light, t.codes = true, light, nil }

// SetBasic says that the terminal has sixteen colours or none, so that no shade of background can be relied on.
func (t *Theme) SetBasic(basic bool) { t.basic, t.codes = basic, nil }

// code returns what switches the terminal from no style to s.
func (t *Theme) code(s Style) string {
	code, ok := t.codes[s]
	if !ok {
		code, _, _ = strings.Cut(t.style(s).Render("x"), "x")
		if t.codes == nil {
			t.codes = map[Style]string{}
		}
		t.codes[s] = code
	}
	return code
}

// basicPalette uses the terminal's own colours, which its user can read on its background.
var basicPalette = map[Style]string{Accent: "12", Good: "2", Warn: "3", Bad: "1", Failure: "5", Name: "6", Keyword: "5", Literal: "3"}

func (t *Theme) style(s Style) lipgloss.Style {
	style := lipgloss.NewStyle().Bold(s&Bold != 0).Underline(s&Underline != 0).Reverse(s&Reverse != 0)
	role := s & roles
	if t.basic || !t.known {
		switch {
		case s&Selected != 0:
			return style.Reverse(true)
		case s&Marked != 0:
			style = style.Underline(true)
		}
		if c, ok := basicPalette[role]; ok {
			style = style.Foreground(lipgloss.Color(c))
		}
		return style.Faint(role == Dim || role == Border)
	}
	pick := lipgloss.LightDark(!t.light)
	if c, ok := palette[role]; ok {
		style = style.Foreground(pick(lipgloss.Color(c[0]), lipgloss.Color(c[1])))
	}
	for _, shade := range []Style{Marked, Selected} {
		if c := palette[shade]; s&shade != 0 {
			style = style.Background(pick(lipgloss.Color(c[0]), lipgloss.Color(c[1])))
		}
	}
	return style
}
