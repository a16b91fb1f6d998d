// Package kit holds what the workbench's screens are made of: styled text, a
// canvas, frames, lists, panes, tables of actions, and the shell with its footer,
// prompt and help.
//
// Screens draw only through a Canvas, which clips to the space given and escapes
// control codes, so no text can overflow or act on the terminal. Nothing here
// does I/O, but for the command that EditFile starts.
package kit

import (
	"fmt"
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/pswb/pswb/internal/story"
)

// A Span is some text in one style. The text may be anything at all.
type Span struct {
	Text  string
	Style Style
}

// A Line is one row of text.
type Line []Span

// Of returns text in the style s.
func (s Style) Of(text string) Span { return Span{text, s} }

// Ofs is Of with formatting.
func (s Style) Ofs(format string, args ...any) Span { return Span{fmt.Sprintf(format, args...), s} }

// Gap, in a Line, pushes what follows it to the right edge. If the line is too
// long, what comes before the Gap is cut first.
var Gap = Span{Style: gap}

// Width returns how many columns the line takes.
func (l Line) Width() int {
	width := 0
	for _, span := range l {
		width += Width(span.Text)
	}
	return width
}

// String returns the line's text without its styles.
func (l Line) String() string {
	var b strings.Builder
	for _, span := range l {
		b.WriteString(span.Text)
	}
	return b.String()
}

// glyphs yields text as it is drawn: each character, escaped if need be, with its width.
func glyphs(text string) iter.Seq2[string, int] {
	return func(yield func(string, int) bool) {
		for text := story.Printable(text); text != ""; {
			glyph, width := text[:1], 1
			if text[0] >= utf8.RuneSelf || len(text) > 1 && text[1] >= utf8.RuneSelf {
				glyph, width = ansi.FirstGraphemeCluster(text, ansi.GraphemeWidth)
			}
			text = text[len(glyph):]
			// Terminals disagree on the width of joined emoji and the like, so only the first rune of those is drawn.
			if _, size := utf8.DecodeRuneInString(glyph); size < len(glyph) && ansi.StringWidthWc(glyph) != width {
				glyph = glyph[:size]
				width = ansi.StringWidthWc(glyph)
			}
			if width > 0 && !yield(glyph, width) {
				return
			}
		}
	}
}

// Width returns how many columns text takes.
func Width(text string) int {
	total := 0
	for _, width := range glyphs(text) {
		total += width
	}
	return total
}

// drawn returns text as glyphs yields it, so that package ansi finds no escape codes in it and measures it as we do.
func drawn(text string) string {
	var b strings.Builder
	for glyph := range glyphs(text) {
		b.WriteString(glyph)
	}
	return b.String()
}

// Cut shortens text to at most width columns, ending it with … if that loses any.
func Cut(text string, width int) string { return ansi.Truncate(drawn(text), width, "…") }

// Pad returns text cut or filled to exactly width columns.
func Pad(text string, width int) string {
	text = Cut(text, width)
	return text + strings.Repeat(" ", max(0, width-Width(text)))
}

// ExpandTabs replaces each tab with four spaces.
func ExpandTabs(text string) string { return strings.ReplaceAll(text, "\t", "    ") }

// Wrap breaks text into lines of at most width columns, at its line ends and between words.
func Wrap(text string, width int, style Style) []Line {
	// ansi.Wrap breaks at every hyphen, which would split flags and paths, so a noncharacter stands in for them.
	const hyphen = "\ufdd0"
	width = max(1, width)
	var lines []Line
	for paragraph := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n") {
		paragraph = strings.ReplaceAll(drawn(ExpandTabs(paragraph)), "-", hyphen)
		paragraph = strings.TrimSuffix(ansi.Wrap(paragraph, width, ""), "\n")
		paragraph = ansi.Hardwrap(paragraph, width, true) // ansi.Wrap lets an indented word overflow
		for row := range strings.SplitSeq(strings.ReplaceAll(paragraph, hyphen, "-"), "\n") {
			lines = append(lines, Line{style.Of(row)})
		}
	}
	return lines
}

// Matches reports whether text holds every word of filter, in any letter case.
func Matches(text, filter string) bool {
	if filter == "" {
		return true
	}
	text = strings.ToLower(text)
	for word := range strings.FieldsSeq(strings.ToLower(filter)) {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return true
}

// Count writes n in at most four columns: 987, 1.2k, 301k, 12M.
func Count[N int | int64](n N) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	value, units := float64(n)/1000, "kMGTPE"
	for value >= 999.5 { // it would round to four digits
		value, units = value/1000, units[1:]
	}
	if value < 9.95 { // it rounds to one digit, which leaves room for a decimal
		return fmt.Sprintf("%.1f%c", value, units[0])
	}
	return fmt.Sprintf("%.0f%c", value, units[0])
}

// Plural writes a count with its noun: "1 step", "2 steps".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprint(n, " ", noun, "s")
}
