package replay

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

var update = flag.Bool("update", false, "rewrite the pictures in testdata")

const (
	shopFile   = "/shop/shop.go"
	shopSource = `package shop

// A Till takes orders.
func (t *Till) order(c *machine.Context, o Order) {
	t.Sold += o.Count
	c.Send(t.Store, Take{Count: o.Count})
}

func (s *Store) take(c *machine.Context, t Take) {
	s.Stock -= t.Count
	c.Assert(s.Stock >= 0, "the stock is %d", s.Stock)
}
`
)

// shop is a story with a failover, a fault, a bystander and an assertion.
func shop() *story.Story {
	at := func(line int, function string) callers.Site {
		return callers.Site{File: shopFile, Line: line, Func: "example.com/shop." + function}
	}
	order, take := "(*Till).order", "(*Store).take"
	machine := func(actor int, status story.Status, state, field, value string) story.Machine {
		return story.Machine{Actor: actor, Status: status, States: []string{state}, Fields: []story.Field{{Name: field, Value: value}}}
	}
	store := func(stock string) []story.Machine {
		return []story.Machine{machine(2, story.Idle, "Open", "Stock", stock)}
	}
	return &story.Story{
		Actors: []story.Actor{
			{Name: "Test(1)", Type: "Test"}, {Name: "Store(2)", Type: "Store", Parent: 1, Born: 1},
			{Name: "Tills(3)", Type: "Tills", Parent: 1, Born: 1, Service: true}, {Name: "Till(4)", Type: "Till", Parent: 3, Born: 1},
			{Name: "Clock(5)", Type: "Clock", Parent: 1, Born: 1}, {Name: "Till(6)", Type: "Till", Parent: 3, Born: 8},
		},
		Steps: []story.Step{
			{Action: story.Start, Actor: 1, Text: "starts", Machines: store("3"), Entered: []string{"Store.Open"}},
			{Action: story.Send, Actor: 1, Target: 4, Text: "sends Order to Tills(3)", Event: "Order", Payload: "Order{Count: 2}"},
			{Action: story.Handle, Actor: 4, Cause: 2, Text: "handles Order in Ready", Event: "Order", Payload: "Order{Count: 2}", Site: at(4, order),
				Notes: []story.Note{{Kind: story.Fault, Text: "fault slow-disk"}, {Kind: story.Log, Text: "selling 2"}}},
			{Action: story.Send, Actor: 4, Target: 2, Text: "sends Take to Store(2)", Event: "Take", Payload: "Take{Count: 2}", Site: at(6, order)},
			{Action: story.Crash, Actor: 3, Text: "crashes at send:Till.Take", Machines: []story.Machine{machine(4, story.Crashed, "Ready", "Sold", "2")}},
			{Action: story.Start, Actor: 5, Text: "starts in Ticking"},
			{Action: story.Handle, Actor: 2, Cause: 4, Text: "handles Take in Open", Event: "Take", Payload: "Take{Count: 2}", Site: at(9, take), Machines: store("1")},
			{Action: story.Restart, Actor: 3, Text: "restarts", Machines: []story.Machine{machine(6, story.Ready, "Ready", "Sold", "0")}},
			{Action: story.Send, Actor: 6, Cause: 8, Target: 2, Text: "sends Take to Store(2)", Event: "Take", Payload: "Take{Count: 2}", Site: at(6, order)},
			{Action: story.Handle, Actor: 2, Cause: 9, Text: "handles Take in Open", Event: "Take", Payload: "Take{Count: 2}", Site: at(9, take), Machines: store("-1")},
		},
		Violation: &violation.Violation{Kind: violation.Assertion, Message: "the stock is -1", Step: 10, Site: at(11, take), Stack: []callers.Site{at(11, take)}},
	}
}

// A rig is a Screen whose commands never run.
type rig struct {
	*Screen
	shell *kit.Shell
}

func newRig(s *story.Story) rig {
	shell := &kit.Shell{Keys: keymap.Default()}
	screen := New(shell, Config{
		Session: &session.Session{Root: "/shop"},
		Test:    &session.Test{Name: "TestSale", Package: &session.Package{ImportPath: "example.com/shop", Dir: "/shop"}},
		Outcome: &job.Outcome{Story: s, Trace: &trace.Trace{Unshrunk: 61}},
	})
	screen.source.files[shopFile] = newFile(shopSource)
	screen.source.showStep()
	return rig{screen, shell}
}

// stop does what the debugger's arrival at the violation does.
func (r rig) stop(variables ...debug.Variable) {
	r.debugger.delve, r.debugger.follow = &debug.Debugger{}, true
	v := r.story.Violation
	r.debugger.arrive(debug.Moment{Step: v.Step, Running: true, Violated: true, Stacks: []debug.Stack{{Actor: 2, Frames: v.Stack}}}, variables, nil)
}

// press types keys: characters, \r for enter and \x1b for esc.
func (r rig) press(keys string) {
	for _, key := range keys {
		msg := tea.KeyPressMsg{Code: key}
		if key >= ' ' {
			msg.Text = string(key)
		}
		r.shell.Handle(r.Screen, msg)
	}
}

func (r rig) picture(width, height int) string {
	c := kit.NewCanvas(width, height)
	r.shell.Draw(c, r.Screen)
	return c.String()
}

func (r rig) shownSteps() []int {
	var steps []int
	for _, row := range r.trace.rows {
		if row.kind == stepRow {
			steps = append(steps, row.last)
		}
	}
	return steps
}

func TestPictures(t *testing.T) {
	for name, arrange := range map[string]func(rig){
		"stopped": func(r rig) {
			r.stop(
				debug.Variable{Path: "s", Name: "s", Type: "*Store", Value: "&Store{Stock: -1}", Parts: true},
				debug.Variable{Path: "t", Name: "t", Type: "Take", Value: "Take{Count: 2}", Parts: true})
			r.decisive.arrive(shopWeighing(), nil)
			r.press("kb")
		},
		"diagram": func(r rig) { r.press("1dkkkkkk") },
		"cycle": func(r rig) {
			r.story.Cycle, r.story.Violation = 9, &violation.Violation{Kind: violation.Liveness, Step: 2, Message: strings.Repeat("an order is never served; ", 8)}
			r.trace.refresh()
			r.debugger.lose(errors.New("no permission to trace a process"))
		},
	} {
		for _, size := range [][2]int{{80, 24}, {160, 48}} {
			path := filepath.Join("testdata", fmt.Sprintf("%s-%dx%d.txt", name, size[0], size[1]))
			r := newRig(shop())
			arrange(r)
			got := r.picture(size[0], size[1]) + "\n"
			if *update {
				require.NoError(t, os.WriteFile(path, []byte(got), 0o666))
			}
			want, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.Equal(t, strings.ReplaceAll(string(want), "\r", ""), got, "%s; -update rewrites it", path)
		}
	}
}

func TestEveryKeyAtEverySize(t *testing.T) {
	const hostile = "日本語\x1b[2J\a\u202e\n"
	nasty := shop()
	nasty.Actors[1].Name, nasty.Steps[3].Event, nasty.Steps[2].Notes[1].Text, nasty.Violation.Message = hostile, hostile, hostile, hostile
	sizes := [][2]int{{1, 1}, {2, 3}, {5, 4}, {9, 5}, {20, 7}, {56, 14}, {57, 16}, {80, 24}, {170, 40}}
	for _, s := range []*story.Story{nasty, {}, {Violation: &violation.Violation{Kind: violation.Hang}}} {
		turn := 0
		for _, pane := range []string{"1", "1d", "2", "3", "4", "44", "444", "4444", "44444"} {
			for _, key := range "jkhlgG \r[]{}nsocCx:vVDIbiBpwtfdMWz/\t\x1b" {
				r := newRig(s)
				if s == nasty {
					r.source.files[shopFile] = newFile(strings.Repeat("\t\"\x1b[2J日本語\"\n", 12))
					r.stop(debug.Variable{Name: hostile, Type: hostile, Value: hostile})
					r.decisive.arrive(shopWeighing(), nil)
				}
				r.press(pane + string(key))
				size := sizes[turn%len(sizes)]
				turn++
				lines := strings.Split(r.picture(size[0], size[1]), "\n")
				require.Len(t, lines, size[1])
				for _, line := range lines {
					require.Equal(t, story.Printable(line), line)
					require.Equal(t, size[0], ansi.StringWidth(line), "%q after %q", line, pane+string(key))
				}
				r.Mouse(kit.Mouse{X: size[0] / 2, Y: size[1] / 2})
			}
		}
	}
}

func TestEveryActionHasARow(t *testing.T) {
	r := newRig(shop())
	r.stop(debug.Variable{Name: "s"})
	actions := r.Actions()
	for _, group := range r.shell.Keys.Help(keymap.Replay) {
		for _, b := range group.Bindings {
			assert.True(t, b.Scope == keymap.Everywhere || actions[b.Action].Do != nil, "no pane has a row for %s", b.Action)
		}
	}
}

func TestLayoutTilesTheArea(t *testing.T) {
	for w := range 220 {
		for h := range 64 {
			for _, d := range []demands{{}, {focus: traceFrame, trace: 99}, {focus: tabsFrame, trace: 99, tabs: 99}} {
				cells := 0
				for _, r := range layout(kit.Rect{W: w, H: h}, d) {
					cells += r.W * r.H
					if r.W < 0 || r.H < 0 || r.X+r.W > w || r.Y+r.H > h {
						t.Fatalf("%v lies outside %dx%d", r, w, h)
					}
				}
				if cells != w*h {
					t.Fatalf("the panes have %d cells of %dx%d", cells, w, h)
				}
			}
		}
	}
}

func TestNarrowingTheTrace(t *testing.T) {
	for keys, want := range map[string][]int{
		"1M":           {4, 5, 7, 9, 10},
		"1W":           {3, 5, 7, 8, 9, 10},
		"1WW":          {1, 2, 3, 4, 5, 7, 8, 9, 10},
		"1WWW":         {1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
		"1/SELLING\r":  {3},
		"1M/sends\r":   {4, 9},
		"1MW\x1b":      {1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
		"1/nothing\rj": nil,
	} {
		r := newRig(shop())
		r.press(keys)
		assert.Equal(t, want, r.shownSteps(), "%q", keys)
	}
}

func TestEnterOpensAMachineOrAField(t *testing.T) {
	s := shop()
	long := strings.Repeat("many ", 40) + "END"
	s.Steps[9].Machines[0].Fields[0].Value = long
	r := newRig(s)
	r.stop()
	r.press("3\r")
	require.Contains(t, r.picture(80, 24), "▸ Store(2)")
	r.press("\rj\r")
	picture := r.picture(80, 24)
	require.Contains(t, picture, "→ many many")
	require.Contains(t, picture, "END")
}

func TestAPrintedValueIsNotCutOff(t *testing.T) {
	r := newRig(shop())
	expression := `s.projects["documentation"].active`
	r.variables.printed = expression
	r.stop(debug.Variable{Name: expression, Path: expression, Value: "false", Watch: true})
	r.press("4")
	require.Contains(t, r.picture(80, 24), "false")
}

func TestWithoutADebugger(t *testing.T) {
	r := newRig(shop())
	r.debugger.lose(errors.New("no ptrace"))
	r.press("n")
	assert.Contains(t, r.picture(120, 30), "Cannot run to the next line: there is no debugger: no ptrace")
	for _, move := range []struct {
		keys string
		step int
	}{{"[[", 8}, {"{", 5}, {"{", 3}, {"BTake\rc", 4}, {"c", 7}, {"C", 4}, {"C", 1}, {":9\r", 9}, {"v", 10}} {
		r.press(move.keys)
		require.Equal(t, move.step, r.step, "%q", move.keys)
	}
	assert.Equal(t, 11, r.source.line())

	r.source.files[shopFile] = readFile(filepath.Join(t.TempDir(), "shop.go"))
	assert.Contains(t, r.picture(200, 30), "Cannot show line 11 of shop.go")
}

func TestKeysTypedAheadWaitForTheDebugger(t *testing.T) {
	r := newRig(shop())
	r.Init()
	verbs := func() (list []debug.Verb) {
		for _, m := range r.debugger.queue {
			list = append(list, m.Verb)
		}
		return list
	}
	r.press("[[[nn")
	assert.Equal(t, 7, r.step)
	assert.Equal(t, []debug.Verb{debug.ToStep, debug.Next, debug.Next}, verbs())
	r.press("1ks") // from the step that shows, not from where the earlier keys lead
	assert.Equal(t, []debug.Verb{debug.ToStep, debug.Into}, verbs())
	assert.Equal(t, 6, r.debugger.queue[0].Step)
}

func TestAMoveThatFailsLosesNothing(t *testing.T) {
	r := newRig(shop())
	r.stop()
	r.press("b")
	saved := slices.Clone(r.Breakpoints())
	r.debugger.arrive(debug.Moment{}, nil, errors.New("the test binary has exited"))
	assert.Contains(t, r.picture(160, 48), "the test binary has exited")
	assert.JSONEq(t, `{"breakpoints":[{"kind":"line","file":"/shop/shop.go","line":11,
		"text":"c.Assert(s.Stock >= 0, \"the stock is %d\", s.Stock)"}]}`, string(saved))
	assert.Equal(t, saved, r.Breakpoints())
}

func TestVerdicts(t *testing.T) {
	original := &trace.Trace{Kind: "assertion", Message: "the stock is -1", At: "shop.go:11"}
	diverged := &job.Divergence{Step: 9, Expected: "Till(6) sends Take"}
	at := func(line int, kind violation.Kind, message string) *violation.Violation {
		return &violation.Violation{Kind: kind, Message: message, Site: callers.Site{File: shopFile, Line: line}}
	}
	for _, c := range []struct {
		violation *violation.Violation
		diverged  *job.Divergence
		want      string
	}{
		{nil, nil, "✓ gone: the whole trace replays with no violation"},
		{nil, diverged, "✓ gone from this run; diverged at step 9, which was: Till(6) sends Take"},
		{at(14, violation.Assertion, "the stock is -3"), nil, "✗ still there"},
		{at(11, violation.Assertion, "sold out"), nil, "✗ still there"},
		{at(12, violation.Assertion, "sold out"), nil, "✗ another violation"},
		{at(11, violation.Panic, "the stock is -1"), diverged, "✗ another violation; diverged at step 9, which was: Till(6) sends Take"},
	} {
		assert.Equal(t, c.want, verdict(original, &job.Outcome{Story: &story.Story{Violation: c.violation}, Diverged: c.diverged}).String())
	}
}

func TestHighlightKeepsTheText(t *testing.T) {
	for _, text := range []string{shopSource, "", "x := `a\nb` /* c\nd */ nil", "\"open\n'\\", "/* open", "\x00\xff @ 0x1p", "//line other.go:9\nfunc"} {
		var lines []string
		for _, line := range highlight(text) {
			lines = append(lines, line.String())
		}
		assert.Equal(t, strings.ReplaceAll(text, "\t", "    "), strings.Join(lines, "\n"))
	}
	assert.Equal(t, kit.Line{kit.Keyword.Of("return"), kit.Plain.Of(" "), kit.Name.Of("f"), kit.Plain.Of("(x, "), kit.Literal.Of("nil"), kit.Plain.Of(") "), kit.Dim.Of("// y")},
		highlight("return f(x, nil) // y")[0])
}

// BenchmarkKey times one key and its picture. The length of the trace should not matter.
func BenchmarkKey(b *testing.B) {
	for _, steps := range []int{100, 100_000} {
		s := shop()
		s.Steps = slices.Repeat(s.Steps, steps/len(s.Steps))
		for view, c := range map[string]struct {
			story       *story.Story
			first, keys string
		}{"list": {s, "1G", "kj"}, "diagram": {s, "1dG", "kj"}, "folds": {writes(steps / stepsOfWrite), "1gj", "]["}} {
			b.Run(fmt.Sprint(view, "/steps=", steps), func(b *testing.B) {
				r := newRig(c.story)
				r.decisive.arrive(shopWeighing(), nil)
				r.press("BTake\r" + c.first)
				for i := 0; b.Loop(); i++ {
					r.press(c.keys[i%2 : i%2+1])
					r.picture(160, 48)
				}
			})
		}
	}
}
