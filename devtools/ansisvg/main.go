// Command ansisvg turns a captured terminal screen on its standard input, with
// its colour codes, into an SVG picture on its standard output.
package main

import (
	"flag"
	"fmt"
	"html"
	"image/color"
	"io"
	"log"
	"os"
	"strings"

	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
)

const cellW, cellH, margin = 9, 19, 12

func main() {
	light := flag.Bool("light", false, "draw on a light background")
	flag.Parse()
	capture, err := io.ReadAll(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	ink, paper := "#e6edf3", "#0d1117"
	if *light {
		ink, paper = "#1f2328", "#ffffff"
	}
	fmt.Print(picture(string(capture), ink, paper))
}

func picture(capture, ink, paper string) string {
	lines := strings.Split(strings.TrimSuffix(capture, "\n"), "\n")
	width := 1
	for _, line := range lines {
		width = max(width, ansi.StringWidth(line))
	}
	screen := vt.NewEmulator(width, len(lines))
	screen.WriteString(strings.Join(lines, "\r\n"))

	var shapes, text strings.Builder
	for y := range lines {
		for _, r := range runs(screen, y, ink, paper) {
			r.draw(&shapes, &text, y, paper)
		}
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d">
<rect width="100%%" height="100%%" rx="8" fill="%s"/>
<g transform="translate(%d %[4]d)" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="15">
<g shape-rendering="crispEdges">
%s</g>
%s</g>
</svg>
`, width*cellW+2*margin, len(lines)*cellH+2*margin, paper, margin, &shapes, &text)
}

type look struct {
	ink, paper             string
	bold, faint, underline bool
}

// A run is a word, or one character that is not ASCII, or a stretch of spaces or of line.
type run struct {
	look
	x, width int
	text     string
}

func runs(screen *vt.Emulator, y int, ink, paper string) []run {
	var all []run
	for x := range screen.Width() {
		c := screen.CellAt(x, y)
		if c == nil || c.Width == 0 {
			continue
		}
		l := look{hex(c.Style.Fg, ink), hex(c.Style.Bg, paper), c.Style.Attrs&uv.AttrBold != 0, c.Style.Attrs&uv.AttrFaint != 0, c.Style.Underline != 0}
		if c.Style.Attrs&uv.AttrReverse != 0 {
			l.ink, l.paper = l.paper, l.ink
		}
		if n := len(all) - 1; n >= 0 && all[n].look == l && joins(all[n].text, c.Content) {
			all[n].text += c.Content
			all[n].width += c.Width
		} else {
			all = append(all, run{l, x, c.Width, c.Content})
		}
	}
	return all
}

func joins(text, next string) bool {
	inWord := func(s string) bool { return s != "" && s[0] > ' ' && s[0] < 0x7F }
	return inWord(text) && inWord(next) || strings.Contains(" ─━", next) && strings.HasPrefix(text, next)
}

func hex(c color.Color, otherwise string) string {
	if c == nil {
		return otherwise
	}
	r, g, b, _ := c.RGBA()
	return fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}

// arms says which sides of its cell a line character reaches. Lines are drawn,
// as terminals draw them, since a font's own would not meet.
var arms = map[rune]string{
	'─': "lr", '│': "ud", '╭': "rd", '╮': "ld", '╰': "ru", '╯': "lu", '├': "udr", '┤': "udl", '┼': "udlr",
	'━': "lrH", '┃': "udH", '┏': "rdH", '┓': "ldH", '┗': "ruH", '┛': "luH",
}

func (r run) draw(shapes, text io.Writer, y int, paper string) {
	left, top, width := r.x*cellW, y*cellH, r.width*cellW
	box := func(x, y, w, h int, fill string) {
		fmt.Fprintf(shapes, `<path d="M%d %dh%dv%dh%dz" fill="%s"/>`+"\n", left+x, top+y, w, h, -w, fill)
	}
	if r.paper != paper {
		box(0, 0, width, cellH, r.paper)
	}
	if r.underline {
		box(0, cellH-2, width, 1, r.ink)
	}
	switch first := []rune(r.text + " ")[0]; {
	case first == ' ':
	case arms[first] != "":
		pen, x, y := 1+strings.Count(arms[first], "H"), cellW/2, cellH/2
		for _, arm := range arms[first] {
			if b, ok := map[rune][4]int{'l': {0, y, x + pen, pen}, 'r': {x, y, width - x, pen}, 'u': {x, 0, pen, y + pen}, 'd': {x, y, pen, cellH - y}}[arm]; ok {
				box(b[0], b[1], b[2], b[3], r.ink)
			}
		}
	case first >= '▁' && first <= '█':
		height := cellH * int(first-'▁'+1) / 8
		box(0, cellH-height, width, height, r.ink)
	case first == '▐':
		box(cellW/2, 0, cellW-cellW/2, cellH, r.ink)
	default:
		more := ""
		if r.bold {
			more += ` font-weight="bold"`
		}
		if r.faint {
			more += ` opacity=".6"`
		}
		fmt.Fprintf(text, `<text x="%d" y="%d" fill="%s"%s>%s</text>`+"\n", left, top+cellH-5, r.ink, more, html.EscapeString(r.text))
	}
}
