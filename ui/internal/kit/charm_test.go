package kit

import (
	"slices"
	"strings"
	"testing"

	"charm.land/bubbles/v2/viewport"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
)

// The benchmarks here compare the parts of this package that a Charm library also offers.

const benchWidth, benchHeight = 200, 60

// BenchmarkCanvas fills a frame with words in alternating styles, and renders it.
func BenchmarkCanvas(b *testing.B) {
	line := slices.Repeat(Line{Name.Of("Teller(4) "), Plain.Of("sends one ")}, benchWidth/20)
	b.Run("kit", func(b *testing.B) {
		var theme Theme
		for b.Loop() {
			c := NewCanvas(benchWidth, benchHeight)
			for y := range benchHeight {
				c.Line(c.Bounds(), y, line)
			}
			c.Render(&theme)
		}
	})
	b.Run("ultraviolet", func(b *testing.B) {
		styles := map[Style]uv.Style{Name: {Fg: ansi.Cyan}}
		for b.Loop() {
			buffer := uv.NewBuffer(benchWidth, benchHeight)
			for y := range benchHeight {
				x := 0
				for _, span := range line {
					style := styles[span.Style]
					for glyph, width := range glyphs(span.Text) {
						buffer.SetCell(x, y, &uv.Cell{Content: glyph, Width: width, Style: style})
						x += width
					}
				}
			}
			buffer.Render()
		}
	})
}

// BenchmarkPage puts the visible lines of a long page on the canvas.
func BenchmarkPage(b *testing.B) {
	texts := slices.Repeat([]string{strings.Repeat("some words ", 10)}, 2*benchHeight)
	c := NewCanvas(benchWidth, benchHeight)
	b.Run("kit", func(b *testing.B) {
		lines := Wrap(strings.Join(texts, "\n"), benchWidth, Plain)
		for b.Loop() {
			c.Lines(c.Bounds(), lines[1:]...)
		}
	})
	b.Run("viewport", func(b *testing.B) {
		view := viewport.New(viewport.WithWidth(maxPageWidth), viewport.WithHeight(benchHeight))
		view.SetContentLines(texts)
		view.SetYOffset(1)
		for b.Loop() {
			for y, text := range strings.Split(view.View(), "\n") {
				c.Line(c.Bounds(), y, Line{Plain.Of(text)})
			}
		}
	})
}
