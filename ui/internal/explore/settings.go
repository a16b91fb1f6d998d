package explore

import (
	"fmt"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

func (s *Screen) settingItems(t *test) []item {
	now, own := t.settings(), &t.Choices.Settings
	seed := item{id: "seed", line: field("seed", fmt.Sprint(*now.Seed), own.Seed != nil)}
	seed.edit = func() tea.Cmd {
		return s.ask(t, kit.Prompt{Label: "seed", Hint: `a number, or "random"; nothing for the test's own`}, func(text string) error {
			if text = strings.TrimSpace(text); text == "" {
				own.Seed = nil
				return nil
			}
			n, err := job.ParseSeed(text)
			if err == nil {
				own.Seed = &n
			}
			return err
		})
	}
	seed.adjust = func(by int) tea.Cmd {
		if by > 0 || *now.Seed > 0 {
			own.Seed = new(*now.Seed + uint64(by))
		}
		return s.save(t)
	}
	keepGoing := item{id: "keep going", line: field("keep going", map[bool]string{false: "no", true: "yes"}[*now.KeepGoing], own.KeepGoing != nil)}
	keepGoing.toggle = func() tea.Cmd { return s.toggleKeepGoing(t) }
	keepGoing.adjust = func(int) tea.Cmd { return s.toggleKeepGoing(t) }
	items := []item{
		seed,
		s.number(t, "step bound", &own.MaxSteps, now.MaxSteps, trace.MaxSteps, doubling),
		s.number(t, "workers", &s.Desk.Workers, s.workers(), session.MaxWorkers, counting),
		keepGoing,
	}
	if len(own.Prefix) > 0 {
		steps := kit.Plural(trace.Schedule{Decisions: own.Prefix}.Steps(), "step")
		items = append([]item{{id: "prefix", line: append(checkbox("prefix", true), kit.Gap, kit.Warn.Of(steps)), toggle: func() tea.Cmd {
			own.Prefix = nil
			s.shell.Say("The prefix is dropped: iterations begin at the start again.")
			return s.save(t)
		}}}, items...)
	}
	return items
}

func counting(n, by int) int { return n + by }

func doubling(n, by int) int {
	if by < 0 {
		return n / 2
	}
	return n * 2
}

// number returns the row of a setting from 1 to most, where 0 leaves it to the test.
func (s *Screen) number(t *test, name string, value *int, now, most int, step func(n, by int) int) item {
	it := item{id: name, line: field(name, fmt.Sprint(now), *value != 0)}
	it.adjust = func(by int) tea.Cmd {
		*value = max(1, min(step(now, by), most))
		return s.save(t)
	}
	it.edit = func() tea.Cmd {
		return s.ask(t, kit.Prompt{Label: name, Hint: fmt.Sprintf("from 1 to %d; nothing for the default", most)}, func(text string) error {
			text = strings.TrimSpace(text)
			n, err := strconv.Atoi(text)
			if text != "" && (err != nil || n < 1 || n > most) {
				return fmt.Errorf("want a whole number from 1 to %d, not %q", most, text)
			}
			*value = n
			return nil
		})
	}
	return it
}

func (s *Screen) toggleKeepGoing(t *test) tea.Cmd {
	t.Choices.Settings.KeepGoing = new(!*t.settings().KeepGoing)
	return s.save(t)
}

// command returns the pswb test command for t's settings, with as many iterations as have been run.
func (s *Screen) command(t *test) string {
	settings := t.Choices.Asked()
	if !settings.Sweeps() {
		settings.Iterations = max(t.Totals.Position.Iterations, s.Flags.Iterations)
		if settings.Iterations <= t.Settings.WithDefaults().Iterations {
			settings.Iterations = 0
		}
	}
	return s.Session.Command(t.Test, settings)
}

func (s *Screen) copyCommand(t *test) tea.Cmd {
	command, note := s.command(t), "Copied, if the terminal allows that."
	if len(t.Choices.Settings.Prefix) > 0 {
		note += " No flag stands for the prefix, so it is left out."
	}
	s.shell.ShowLines("Command", func(width int) []kit.Line {
		return append(append(kit.Wrap(command, width, kit.Bold), nil), kit.Wrap(note, width, kit.Dim)...)
	})
	return tea.SetClipboard(command)
}
