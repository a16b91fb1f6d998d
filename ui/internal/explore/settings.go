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

// A settingsForm is the Settings pane.
type settingsForm struct{ form }

func (f *settingsForm) rows(t *test) []item {
	now, own := t.settings(), &t.Choices.Settings
	seed := item{id: "seed", line: field("seed", fmt.Sprint(*now.Seed), own.Seed != nil)}
	seed.edit = func() {
		f.screen.ask(t, kit.Prompt{Label: "seed", Hint: `a number, or "random"; nothing for the test's own`}, func(text string) error {
			text = strings.TrimSpace(text)
			if text == "" {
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
	seed.adjust = func(by int) {
		if by > 0 || *now.Seed > 0 {
			own.Seed = new(*now.Seed + uint64(by))
		}
		f.screen.save(t)
	}
	keepGoing := item{id: "keep going", line: field("keep going", map[bool]string{false: "no", true: "yes"}[*now.KeepGoing], own.KeepGoing != nil)}
	keepGoing.toggle = func() { f.toggleKeepGoing(t) }
	keepGoing.adjust = func(int) { f.toggleKeepGoing(t) }
	items := []item{
		seed,
		f.number(t, "step bound", &own.MaxSteps, now.MaxSteps, trace.MaxSteps, doubling),
		f.number(t, "workers", &f.screen.General.Workers, f.screen.workers(), session.MaxWorkers, counting),
		keepGoing,
	}
	if len(own.Prefix) > 0 {
		steps := kit.Plural(trace.Schedule{Decisions: own.Prefix}.Steps(), "step")
		items = append([]item{{id: "prefix", line: append(checkbox("prefix", true), kit.Gap, kit.Warn.Of(steps)), toggle: func() {
			own.Prefix = nil
			f.screen.shell.Say("The prefix is dropped: iterations begin at the start again.")
			f.screen.save(t)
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
func (f *settingsForm) number(t *test, name string, value *int, now, most int, step func(n, by int) int) item {
	it := item{id: name, line: field(name, fmt.Sprint(now), *value != 0)}
	it.adjust = func(by int) {
		*value = max(1, min(step(now, by), most))
		f.screen.save(t)
	}
	it.edit = func() {
		f.screen.ask(t, kit.Prompt{Label: name, Hint: fmt.Sprintf("from 1 to %d; nothing for the default", most)}, func(text string) error {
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

func (f *settingsForm) toggleKeepGoing(t *test) {
	t.Choices.Settings.KeepGoing = new(!*t.settings().KeepGoing)
	f.screen.save(t)
}

// command returns the pswb test command for t's settings, with as many iterations as have been run.
func (f *settingsForm) command(t *test) string {
	settings := t.Choices.Asked()
	if !settings.Sweeps() {
		settings.Iterations = max(t.Totals.Position.Iterations, f.screen.Flags.Iterations)
		if settings.Iterations <= t.Settings.WithDefaults().Iterations {
			settings.Iterations = 0
		}
	}
	return f.screen.Session.Command(t.Test, settings)
}

func (f *settingsForm) copyCommand(t *test) {
	command, note := f.command(t), "Copied, if the terminal allows that."
	if len(t.Choices.Settings.Prefix) > 0 {
		note += " No flag stands for the prefix, so it is left out."
	}
	f.screen.shell.ShowLines("Command", func(width int) []kit.Line {
		return append(append(kit.Wrap(command, width, kit.Bold), nil), kit.Wrap(note, width, kit.Dim)...)
	})
	f.screen.shell.Go(tea.SetClipboard(command))
}
