package ui

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"sync"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/drive"
	"github.com/pswb/pswb/ui/internal/explore"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/replay"
)

// A model is Explore, and the screens that lie over it: at most one of each kind.
type model struct {
	shell   *kit.Shell
	theme   kit.Theme
	size    tea.WindowSizeMsg
	explore *explore.Screen
	layers  []*layer
	closing sync.WaitGroup
}

type layer struct {
	closable
	test        *session.Test
	breakpoints json.RawMessage // of a Replay screen, as last saved
}

type closable interface {
	kit.Screen
	Init()
	Close()
}

func newModel(shell *kit.Shell, c explore.Config) *model {
	return &model{shell: shell, explore: explore.New(shell, c)}
}

func (m *model) Init() tea.Cmd {
	m.explore.Init()
	return tea.Batch(tea.RequestBackgroundColor, m.shell.Commands())
}

func (m *model) top() kit.Screen {
	if n := len(m.layers); n > 0 {
		return m.layers[n-1]
	}
	return m.explore
}

func (m *model) View() tea.View {
	canvas := kit.NewCanvas(m.size.Width, m.size.Height)
	cursor := m.shell.Draw(canvas, m.top())
	return tea.View{Content: canvas.Render(&m.theme), Cursor: cursor, AltScreen: true, MouseMode: tea.MouseModeCellMotion}
}

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	m.shell.Handle(m.top(), msg)
	m.route(msg)
	m.saveBreakpoints()
	return m, m.shell.Commands()
}

func (m *model) route(msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.size = msg
	case tea.BackgroundColorMsg:
		m.theme.SetLight(!msg.IsDark())
	case tea.ColorProfileMsg:
		m.theme.SetBasic(msg.Profile <= colorprofile.ANSI)
	case kit.Result: // dropped if its screen has been closed
		if msg.Screen == m.explore || slices.ContainsFunc(m.layers, func(l *layer) bool { return l.closable == msg.Screen }) {
			msg.Apply()
		}
	case explore.Open:
		m.shell.Go(func() tea.Msg { return m.load(msg) })
	case opening:
		m.open(msg)
	case explore.Drive:
		backend := driver{m.explore.Session, msg.Test, msg.Points}
		m.push(&layer{closable: drive.New(m.shell, backend, explore.Title(msg.Test), msg.Prefix), test: msg.Test})
	}
	if n := len(m.layers); n > 0 {
		switch top := m.layers[n-1]; msg := msg.(type) {
		case kit.Back:
			m.remove(func(l *layer) bool { return l == top })
		case kit.SearchFrom:
			m.remove(func(*layer) bool { return true })
			m.explore.SearchFrom(top.test, msg.Prefix)
		case kit.DriveFrom:
			m.explore.DriveFrom(top.test, msg.Prefix)
		case kit.Rebuilt:
			// A Drive screen beneath still runs the old code, so close it.
			m.remove(func(l *layer) bool { _, driven := l.closable.(*drive.Screen); return driven && l != top })
			m.explore.Rebuild()
			m.explore.Settle()
		case kit.Kept:
			m.explore.ListKept(top.test)
		case drive.Debug:
			m.shell.Send(explore.Open{Test: top.test, Outcome: msg.Outcome, Path: msg.Path})
		}
	}
}

type opening struct {
	explore.Open
	saved       *trace.Trace // nil if its file cannot be read
	breakpoints json.RawMessage
	problem     error
}

// load reads what Replay needs from files, so Update must not call it.
func (m *model) load(o explore.Open) opening {
	breakpoints, err := m.explore.Store.Breakpoints(o.Test.Package)
	saved, _ := trace.Load(o.Path)
	return opening{o, saved, breakpoints, err}
}

func (m *model) open(o opening) {
	screen := replay.New(m.shell, replay.Config{
		Session: m.explore.Session, Test: o.Test, Outcome: o.Outcome, Path: o.Path, Saved: o.saved, Breakpoints: o.breakpoints, Shrunk: o.Shrunk,
		Reaches: o.Reaches,
	})
	m.explore.Notice(o.problem)
	m.push(&layer{screen, o.Test, screen.Breakpoints()})
}

func (m *model) push(top *layer) {
	m.remove(func(l *layer) bool { return reflect.TypeOf(l.closable) == reflect.TypeOf(top.closable) })
	m.layers = append(m.layers, top)
	m.shell.Dismiss()
	top.Init()
}

// remove takes layers away, and closes them in the background.
func (m *model) remove(unwanted func(*layer) bool) {
	m.layers = slices.DeleteFunc(m.layers, func(l *layer) bool {
		if !unwanted(l) {
			return false
		}
		m.closing.Go(l.Close)
		return true
	})
}

func (m *model) saveBreakpoints() {
	for _, l := range m.layers {
		if screen, ok := l.closable.(*replay.Screen); ok && !bytes.Equal(screen.Breakpoints(), l.breakpoints) {
			l.breakpoints = screen.Breakpoints()
			m.explore.Store.PutBreakpoints(l.test.Package, l.breakpoints)
			m.explore.Flush()
			return
		}
	}
}

// close ends all that the screens have started, and saves.
func (m *model) close() error {
	m.remove(func(*layer) bool { return true })
	defer m.closing.Wait()
	return m.explore.Close()
}
