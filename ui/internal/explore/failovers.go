package explore

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/failover/sweep"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	testsOwn = "test's own"
	maxTimes = 1000
)

// A failoverForm is the Failovers pane.
type failoverForm struct{ form }

func (f *failoverForm) rows(t *test) []item {
	c, now := &t.Choices, t.settings()
	choice := func(name, shown string, value *string, values ...string) item {
		it := item{id: name, line: field(name, shown, *value != "" || shown != testsOwn)}
		it.adjust = func(by int) {
			*value = cycle(values, *value, by)
			f.screen.save(t)
		}
		it.toggle = func() { it.adjust(1) }
		return it
	}
	where := map[string]string{"": cmp.Or(point.Join(t.Settings.Failover), testsOwn), point.Any: "anywhere", point.Off: "nowhere", point.Sweep: "sweep"}
	if len(c.Armed) > 0 {
		where[""] = "armed points"
	}
	times := f.screen.settings.number(t, "at most", &c.Settings.FailoverTimes, now.FailoverTimes, maxTimes, counting)
	if now.FailoverTimes == 0 {
		times.line = field("at most", testsOwn, false)
	}
	var items []item
	for _, name := range c.Armed {
		items = append(items, item{id: name, point: name, line: armedLine(t, name), toggle: func() { f.arm(t, name) }})
	}
	sweep := item{id: "sweep", line: field("sweep", "not run", false), toggle: func() { f.sweep(t) }}
	if summary := f.sweepSummary(t); summary != "" {
		sweep.line = field("sweep", summary, true)
		sweep.toggle = func() { f.showSweep(t) }
	}
	return append(items,
		choice("where", where[c.Where], &c.Where, "", point.Any, point.Off),
		choice("kind", cmp.Or(string(now.FailoverKind), testsOwn), (*string)(&c.Settings.FailoverKind), "", string(point.Both), string(point.Terminate), string(point.Crash)),
		times, sweep)
}

func armedLine(t *test, name string) kit.Line {
	fired := kit.Warn.Of("never")
	if p, err := point.Parse(name); err == nil && t.tree != nil {
		if n := t.tree.Failovers(cmp.Or(p.Name, name)).Failovers(); n > 0 {
			fired = kit.Failure.Of(kit.Count(n))
		}
	}
	return kit.Line{kit.Failure.Of("◆ "), kit.Plain.Of(name), kit.Gap, fired}
}

// pointsHere returns the failover points of the selected row, or why it has none.
func (f *failoverForm) pointsHere() ([]string, string) {
	if f.screen.panes.Focus == coveragePane {
		names, why := f.screen.coverage.Points()
		var texts []string
		for _, name := range names {
			texts = append(texts, point.Point{Name: name}.String())
		}
		return texts, why
	}
	if p := f.screen.forms[f.screen.panes.Focus].current().point; p != "" {
		return []string{p}, ""
	}
	return nil, fmt.Sprintf("select a row of Coverage (pane %d), or type a point with %s", coveragePane+1, f.screen.key(keymap.ArmTyped))
}

// armedAt returns the armed points that are the given one. If that has no occurrence, they may have any.
func (t *test) armedAt(text string) []string {
	at, err := point.Parse(text)
	if err != nil {
		return nil
	}
	var found []string
	for _, armed := range t.Choices.Armed {
		p, _ := point.Parse(armed) // It was checked when it was armed.
		if at.Nth == 0 {
			p.Nth = 0
		}
		if p == at {
			found = append(found, armed)
		}
	}
	return found
}

// arm arms the points, or disarms them if all are armed.
func (f *failoverForm) arm(t *test, points ...string) {
	c, what := &t.Choices, points[0]
	if len(points) > 1 {
		what = kit.Plural(len(points), "point")
	}
	unarmed := slices.DeleteFunc(slices.Clone(points), func(p string) bool { return t.armedAt(p) != nil })
	if len(unarmed) == 0 {
		for _, p := range points {
			c.Armed = without(c.Armed, t.armedAt(p)...)
		}
		f.screen.shell.Say("Disarmed %s.", what)
		f.screen.save(t)
		return
	}
	c.Armed = slices.Concat(c.Armed, unarmed)
	if c.Where != point.Any {
		c.Where = ""
	}
	f.screen.shell.Say("Armed %s.", what)
	f.screen.save(t)
}

func (f *failoverForm) askPoint(t *test) {
	known := t.Totals.Result.Points()
	choices := point.Spell(known)
	prompt := kit.Prompt{Label: "fail over at", Hint: point.Hint, Choices: choices}
	f.screen.ask(t, prompt, func(text string) error {
		p, err := point.Parse(kit.Complete(text, choices))
		switch {
		case err != nil:
			return err
		case p.Name == point.Any:
			t.Choices.Where = point.Any
			return nil
		case !slices.Contains(t.Choices.Armed, p.String()):
			t.Choices.Armed = append(slices.Clip(t.Choices.Armed), p.String())
		}
		if t.Choices.Where != point.Any {
			t.Choices.Where = ""
		}
		if p.Name != "" && len(known) > 0 && !slices.Contains(known, p.Name) {
			f.screen.shell.Warn("Armed %s, which no definition or run has shown so far.", p)
		} else {
			f.screen.shell.Say("Armed %s.", p)
		}
		return nil
	})
}

func (f *failoverForm) sweep(t *test) {
	if f.screen.plan == nil || !f.screen.plan.sweep || f.screen.plan.test != t {
		f.screen.plan = &plan{test: t, sweep: true}
		t.Totals.Swept, t.Totals.SweepUnfinished = nil, true
	}
	f.showSweep(t)
}

// sweeping reports whether a sweep of t is under way, or about to be.
func (f *failoverForm) sweeping(t *test) bool {
	p := f.screen.plan
	return p != nil && p.test == t && (p.sweep || t.settings().Sweeps())
}

// sweepSummary says how the latest sweep stands, or nothing if there has been none. Only a finished one has a verdict.
func (f *failoverForm) sweepSummary(t *test) string {
	switch {
	case f.sweeping(t):
		return "under way"
	case t.Totals.SweepUnfinished:
		return "unfinished"
	case len(t.Totals.Swept) > 0:
		return sweepVerdict(t.Totals.Swept)
	}
	return ""
}

// sweptPoints returns each point once, those that violations followed first.
func sweptPoints(rows []coverage.Row) []sweep.Sum {
	var failed, clean []sweep.Sum
	for _, p := range sweep.Sums(rows) {
		if p.Violated() {
			failed = append(failed, p)
		} else {
			clean = append(clean, p)
		}
	}
	return append(failed, clean...)
}

func sweepVerdict(rows []coverage.Row) string {
	failed := 0
	for i := range rows {
		failed += int(min(1, rows[i].FailedTerminates+rows[i].FailedCrashes))
	}
	return fmt.Sprintf("%d of %d fail", failed, len(rows))
}

func (f *failoverForm) showSweep(t *test) {
	const minNames, usualNames, bothCounts = 8, 30, 32 // widths of the columns
	cell := func(c sweep.Count) kit.Span {
		switch tries, failed := c.Failovers, c.Violations; {
		case failed > 0:
			return (kit.Bad | kit.Bold).Ofs("  %-14s", fmt.Sprintf("✗ %s of %s", kit.Count(failed), kit.Count(tries)))
		case tries > 0 && t.Totals.SweepUnfinished:
			return kit.Plain.Ofs("  %-14s", kit.Count(tries)+" so far")
		case t.Totals.SweepUnfinished:
			return kit.Dim.Ofs("  %-14s", "not yet")
		case tries > 0:
			return kit.Good.Ofs("  %-14s", "✓ "+kit.Count(tries))
		}
		return kit.Dim.Ofs("  %-14s", "never")
	}
	f.screen.shell.ShowLines("Sweep of "+t.Name, func(width int) []kit.Line {
		points, names := sweptPoints(t.Totals.Swept), usualNames
		for _, p := range points {
			names = max(names, len(p.Point))
		}
		names = max(minNames, min(names, width-bothCounts))
		state := kit.Dim.Of("✗ counts the iterations with a violation after a failover there.")
		switch {
		case f.sweeping(t):
			state = kit.Accent.Of("● sweeping")
		case t.Totals.SweepUnfinished:
			state = kit.Warn.Of("○ unfinished: it stopped before every point had had its turn.")
		case len(points) == 0:
			state = kit.Warn.Of("No point was met: the test has no supervised service, or did not run.")
		}
		lines := []kit.Line{{state}, nil, {kit.Bold.Ofs("%s  %-14s  %-14s", kit.Pad("point", names), point.Terminate, point.Crash)}}
		for _, p := range points {
			lines = append(lines, kit.Line{kit.Plain.Of(kit.Pad(p.Point, names)), cell(p.Terminate), cell(p.Crash)})
		}
		return lines
	})
}
