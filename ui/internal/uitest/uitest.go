// Package uitest compares screens with their pictures in testdata, and presses
// keys on them. Run the tests with -update to write the pictures again.
package uitest

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/pswb/pswb/internal/textfile"
	"github.com/pswb/pswb/ui/internal/kit"
)

var update = flag.Bool("update", false, "write the pictures in testdata again")

// A Stage is a screen in its shell.
type Stage struct {
	Shell  *kit.Shell
	Screen kit.Screen
	// Run, if set, gets the command that each key gives.
	Run func(tea.Cmd)
}

// Press types characters; \r, \t and \x1b stand for enter, tab and esc.
func (s Stage) Press(keys string) {
	for _, key := range keys {
		msg := tea.KeyPressMsg{Code: key}
		if key >= ' ' {
			msg.Text = string(key)
		}
		s.Shell.Handle(s.Screen, msg)
		if cmd := s.Shell.Commands(); s.Run != nil {
			s.Run(cmd)
		}
	}
}

// Draw returns the screen at a size.
func (s Stage) Draw(width, height int) *kit.Canvas {
	c := kit.NewCanvas(width, height)
	s.Shell.Draw(c, s.Screen)
	return c
}

// Want fails the test unless the screen shows the texts.
func (s Stage) Want(t *testing.T, texts ...string) {
	t.Helper()
	screen := s.Draw(140, 44).String()
	for _, text := range texts {
		if !strings.Contains(screen, text) {
			t.Fatalf("want %q in\n%s", text, screen)
		}
	}
}

// Picture compares the screen at 80×24 and 160×48 with its pictures, and draws it at other sizes from 1×1 up.
func (s Stage) Picture(t *testing.T, name string) {
	t.Helper()
	for _, size := range [][2]int{{80, 24}, {160, 48}} {
		var got strings.Builder
		for line := range strings.SplitSeq(s.Draw(size[0], size[1]).String(), "\n") {
			got.WriteString(strings.TrimRight(line, " ") + "\n")
		}
		path := filepath.Join("testdata", fmt.Sprintf("%s-%dx%d.txt", name, size[0], size[1]))
		if *update {
			if err := textfile.Write(path, []byte(got.String())); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(path); err != nil || textfile.Decode(want) != got.String() {
			t.Errorf("the screen is not that in %s (%v); if it is right, run with -update:\n%s", path, err, &got)
		}
	}
	// Every width at some heights, and every height at some widths.
	for n := 1; n <= 130; n++ {
		s.fits(t, n, 1+n%4)
		s.fits(t, n, 13+n%3)
		if n <= 34 {
			s.fits(t, 1+n%7, n)
			s.fits(t, 56+n%3, n)
		}
	}
	s.fits(t, 200, 60)
}

func (s Stage) fits(t *testing.T, width, height int) {
	t.Helper()
	lines := strings.Split(s.Draw(width, height).String(), "\n")
	for _, line := range lines {
		if len(lines) != height || ansi.StringWidth(line) != width {
			t.Fatalf("the screen does not fit %d×%d:\n%s", width, height, strings.Join(lines, "\n"))
		}
	}
}
