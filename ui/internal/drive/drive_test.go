package drive

import (
	"context"
	"errors"
	"fmt"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/uitest"
)

// A counter is a test whose one machine counts its steps, and fails at the fifth.
type counter struct{}

var tick = trace.Decision{Op: trace.Run, Machine: 3}

func (counter) Drive(_ context.Context, decisions []trace.Decision, until string) (*job.Outcome, error) {
	if until == "enter:Counter.Full" {
		decisions = append(decisions, tick, tick, tick)
	} else if until != "" {
		return nil, errors.New(until + " was not reached")
	}
	told := &story.Story{Actors: []story.Actor{{Name: "Test(1)"}, {Name: "Counting(2)", Parent: 1, Service: true}, {Name: "Counter(3)", Parent: 2}}}
	for i, d := range decisions {
		step := story.Step{
			Action: story.Handle, Actor: 3, Text: "handles Tick in Open", Event: "Tick", Payload: `Tick{From: "a clock 時計 with a long name \x1b[2J"}`,
			Notes:    []story.Note{{Kind: story.Log, Text: "bell\a"}},
			Machines: []story.Machine{{Actor: 3, Status: story.Ready, States: []string{"Open"}, Fields: []story.Field{{Name: "n", Value: fmt.Sprint(i + 1)}}, Inbox: []string{"Tick{}"}, Queued: 3}},
			Monitors: []story.Monitor{{Name: "Ends", State: "Waiting", Heat: "hot", Open: []string{"the count ends"}}},
		}
		if d.Op.IsFailover() {
			step = story.Step{Action: story.Action(d.Op.String()), Actor: 2, Text: "gets a " + d.Op.String()}
		}
		told.Steps = append(told.Steps, step)
	}
	out := &job.Outcome{Trace: &trace.Trace{Schedule: trace.Schedule{Decisions: decisions}}, Story: told}
	if len(decisions) >= 5 {
		told.Violation = &violation.Violation{Kind: "assertion", Message: "too many", Site: callers.Site{File: "/src/counter.go", Line: 9}}
		return out, nil
	}
	out.Options = []job.Option{
		{Decision: tick, Text: "Counter(3) takes Tick{} in Open"},
		{Decision: trace.Decision{Op: trace.Timer, Machine: 3}, Text: "Counter(3) gets Tick{} from its 1s timer"},
		{Decision: trace.Decision{Op: trace.Terminate, Machine: 2}, Text: "terminate Counting(2)"},
		{Decision: trace.Decision{Op: trace.Crash, Machine: 2}, Text: "crash Counting(2)"},
	}
	return out, nil
}

func (counter) Points(context.Context) []string {
	return []string{"enter:Counter.Full", "enter:Counter.Lost"}
}

func (counter) Save(*trace.Trace) (string, error) { return "", errors.New("the disk is full") }

func stage(prefix ...trace.Decision) (uitest.Stage, *Screen) {
	shell := &kit.Shell{Keys: keymap.Default()}
	s := New(shell, counter{}, kit.Line{kit.Plain.Of("pswb  TestCount")}, prefix)
	var run func(tea.Cmd)
	run = func(cmd tea.Cmd) {
		if cmd == nil {
			return
		}
		switch msg := cmd().(type) {
		case kit.Result:
			msg.Apply()
			run(shell.Commands())
		case tea.BatchMsg:
			for _, cmd := range msg {
				run(cmd)
			}
		}
	}
	s.Init()
	run(shell.Commands())
	return uitest.Stage{Shell: shell, Screen: s, Run: run}, s
}

func TestPictures(t *testing.T) {
	for name, keys := range map[string]string{"start": "", "midway": "\rT\r", "violation": "\r\r\r\r\r"} {
		stage, _ := stage()
		stage.Press(keys)
		stage.Picture(t, name)
	}
}

func TestMoves(t *testing.T) {
	for keys, want := range map[string][]string{
		"X":           {"2 steps", "◆ Counting(2) gets a crash"},
		"uu":          {"0 steps", "Cannot undo the last move: no step has been taken"},
		"rfull\r":     {"4 steps", "n = 3 → 4"},
		"rfull\ru":    {"1 step"},
		"rfull\ruuUU": {"4 steps"},
		"\ruTU":       {"2 steps", "nothing has been undone"},
		"rlost\r":     {"1 step", "enter:Counter.Lost was not reached"},
		"rany\r":      {"any is not a place to run to"},
		"\r\r2g":      {"3 steps", "after step 1", "n = 1 "},
		"\r\r2g\r":    {"1 step"},
		"\r\r\r\rT":   {"✗ assertion: too many", "the execution is over"},
		"w":           {"The trace was not saved: the disk is full"},
	} {
		t.Run(fmt.Sprintf("%q", keys), func(t *testing.T) {
			stage, _ := stage(tick)
			stage.Press(keys)
			stage.Want(t, want...)
		})
	}
}

func TestKeysTypedAheadAreNotLost(t *testing.T) {
	stage, _ := stage()
	run, held := stage.Run, []tea.Cmd(nil)
	stage.Run = func(cmd tea.Cmd) { held = append(held, cmd) }
	stage.Press("\r\rXu\rT")
	for _, cmd := range held {
		run(cmd)
	}
	stage.Want(t, "4 steps", "4 ◆ Counting(2) gets a terminate")
}
