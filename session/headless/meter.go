package headless

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/term"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
)

// A meter shows progress until it is stopped. On a terminal it redraws one line
// and leaves nothing behind; in a log it writes lines, ever less often.
type meter struct {
	text    atomic.Pointer[func() string]
	quit    chan struct{}
	running sync.WaitGroup
}

const (
	redraw = 200 * time.Millisecond // on a terminal
	// In a log the pause doubles between these, so that a long run does not flood it.
	minLogPause, maxLogPause = 2 * time.Second, time.Minute
)

func startMeter(w io.Writer) *meter {
	m := &meter{quit: make(chan struct{})}
	m.show(func() string { return "starting" })
	m.running.Go(func() { m.run(w) })
	return m
}

func (m *meter) run(w io.Writer) {
	file, _ := w.(*os.File)
	terminal := file != nil && term.IsTerminal(file.Fd()) && os.Getenv("TERM") != "dumb"
	pause := minLogPause
	if terminal {
		pause = redraw
		defer io.WriteString(w, "\r"+ansi.EraseLineRight)
	}
	for {
		select {
		case <-m.quit:
			return
		case <-time.After(pause):
		}
		line := story.Printable((*m.text.Load())())
		if !terminal {
			fmt.Fprintln(w, "pswb:", line)
			pause = min(2*pause, maxLogPause)
			continue
		}
		if width, _, err := term.GetSize(file.Fd()); err == nil && width > 0 {
			line = ansi.Truncate(line, width-1, "…")
		}
		io.WriteString(w, "\r"+line+ansi.EraseLineRight)
	}
}

func (m *meter) show(text func() string) { m.text.Store(&text) }

func (m *meter) stop() {
	close(m.quit)
	m.running.Wait()
}

func (m *meter) building(p session.Progress) {
	if p.Total > 1 {
		p.Text += fmt.Sprintf(" (%d of %d done)", p.Done, p.Total)
	}
	m.show(func() string { return p.Text })
}

func (m *meter) exploring(test string, e *session.Exploration) {
	m.show(func() string {
		snap := e.Snapshot()
		r := &snap.Result
		switch {
		case snap.Elapsed == 0:
			return test + ": waiting for a worker"
		case snap.Workers == 0 && len(snap.Violations) < len(r.Finds):
			return test + ": confirming and shrinking " + count(len(r.Finds)-len(snap.Violations), "violation")
		}
		text := fmt.Sprintf("%s: %s, %.0f/s on %s", test, count(r.Iterations, "iteration"),
			float64(r.Iterations)/snap.Elapsed.Seconds(), count(snap.Workers, "worker"))
		if len(r.Finds) > 0 {
			text += ", " + count(len(r.Finds), "violation")
		}
		return text + "; " + figures(coverage.Summarize(r.Coverage))
	})
}
