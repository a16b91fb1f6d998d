package explore

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

const portfolio = job.DefaultStrategy

// shipped returns the strategies that a test's library has: the portfolio's, and the built-in ones that it leaves out.
// It is a variable so that the pictures in tests outlast a new portfolio.
var shipped = func(t *session.Test) []string {
	names := t.Expand(portfolio)
	for _, word := range t.BuiltInStrategies() {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name+":", word+":") }) {
			names = append(names, word)
		}
	}
	return names
}

// splitStrategy cuts "pct:3" in two. The number is 0 if there is none.
func splitStrategy(name string) (word string, number int) {
	word, digits, _ := strings.Cut(name, ":")
	number, _ = strconv.Atoi(digits)
	return word, number
}

// offered returns the strategies to list: the portfolio's kinds in its order,
// then the others, each kind by its number.
func (t *test) offered() []string {
	names := slices.Concat(shipped(t.Test), t.Strategies, t.Choices.Offered, t.Expand(t.settings().Strategies...))
	for _, tally := range t.Totals.Result.Strategies {
		names = append(names, tally.Name)
	}
	rank := map[string]int{}
	for i, name := range slices.Backward(names) {
		word, _ := splitStrategy(name)
		rank[word] = i
	}
	slices.SortFunc(names, func(a, b string) int {
		wordA, numberA := splitStrategy(a)
		wordB, numberB := splitStrategy(b)
		return cmp.Or(rank[wordA]-rank[wordB], numberA-numberB, strings.Compare(a, b))
	})
	return slices.Compact(names)
}

// A strategyForm is the Strategies pane. Folded, it lists only the portfolio and the strategies that are chosen by name.
type strategyForm struct {
	form
	unfolded bool
}

func (f *strategyForm) rows(t *test) []item {
	chosen := t.settings().Strategies
	members := t.Expand(chosen...)
	showAll, arrow := f.unfolded || f.Filter != "", "▸ "
	if showAll {
		arrow = "▾ "
	}
	whole := item{id: portfolio, strategy: portfolio, line: append(kit.Line{kit.Dim.Of(arrow)}, checkbox(portfolio, slices.Contains(chosen, portfolio))...)}
	if slices.Contains(chosen, portfolio) {
		whole.line = append(whole.line, tallyCells(t, t.Expand(portfolio)...)...)
	}
	whole.adjust = func(by int) { f.unfolded = by > 0 }
	whole.toggle = func() {
		switch {
		case !slices.Contains(chosen, portfolio):
			f.use(t, portfolio)
		case len(chosen) == 1:
			f.use(t, members[0])
		default:
			f.use(t, without(chosen, portfolio)...)
		}
	}
	items := []item{whole}
	for _, name := range t.offered() {
		if !showAll && !slices.Contains(chosen, name) {
			continue
		}
		on := slices.Contains(members, name)
		it := item{id: name, strategy: name, line: slices.Concat(kit.Line{kit.Plain.Of("  ")}, checkbox(name, on), tallyCells(t, name))}
		it.toggle = func() {
			f.unfolded = true // The row must not vanish from under the cursor.
			if on {
				f.use(t, without(members, name)...)
			} else {
				f.use(t, append(slices.Clip(chosen), name)...)
			}
		}
		it.edit = func() { f.askName(t, name) }
		if word, number := splitStrategy(name); number > 0 {
			it.adjust = func(by int) {
				if err := f.replace(t, name, fmt.Sprint(word, ":", number+by)); err != nil {
					f.screen.shell.Warn("%v", err)
				}
				f.screen.save(t)
			}
		}
		items = append(items, it)
	}
	return items
}

// foldKey returns the action that the footer offers for the fold.
func (f *strategyForm) foldKey() keymap.Action {
	if f.unfolded {
		return keymap.Left
	}
	return keymap.Right
}

func without(list []string, unwanted ...string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(s string) bool { return slices.Contains(unwanted, s) })
}

func checkbox(name string, on bool) kit.Line {
	if on {
		return kit.Line{kit.Accent.Of("[x] "), kit.Plain.Of(name)}
	}
	return kit.Line{kit.Dim.Of("[ ] " + name)}
}

// tallyCells returns the iterations of some strategies, the coverage that they were first to reach, and their violations.
func tallyCells(t *test, names ...string) kit.Line {
	var iterations, reached, violations int
	for _, tally := range t.Totals.Result.Strategies {
		if slices.Contains(names, tally.Name) {
			iterations, reached, violations = iterations+tally.Iterations, reached+len(tally.Reached), violations+tally.Violations
		}
	}
	if iterations == 0 {
		return nil
	}
	cell := func(n, width int, style kit.Style) kit.Span {
		if n == 0 {
			return kit.Dim.Ofs(" %*s", width, "·")
		}
		return style.Ofs(" %*s", width, kit.Count(n))
	}
	return kit.Line{kit.Gap, kit.Plain.Of(kit.Count(iterations)), cell(reached, 3, kit.Good), cell(violations, 4, kit.Bad)}
}

func (f *strategyForm) use(t *test, names ...string) {
	if len(names) == 0 {
		f.screen.shell.Warn("One strategy must stay on; switch another on first.")
		return
	}
	t.Choices.Settings.Strategies = names
	f.screen.save(t)
}

// replace puts a strategy in use in place of old, or if old is "", beside the others.
func (f *strategyForm) replace(t *test, old, name string) error {
	if err := checkStrategy(name, t.Strategies); err != nil {
		return err
	}
	if word, _ := splitStrategy(name); !slices.Contains(slices.Concat(t.BuiltInStrategies(), t.Strategies, []string{portfolio}), word) {
		return fmt.Errorf("cannot use %s: %s", name, libraryTooOld)
	}
	chosen := t.settings().Strategies
	if members := t.Expand(chosen...); name != old && slices.Contains(members, old) {
		chosen = without(members, old)
	}
	if !slices.Contains(chosen, name) && !slices.Contains(t.Expand(chosen...), name) {
		chosen = append(slices.Clip(chosen), name)
	}
	t.Choices.Settings.Strategies = chosen
	t.Choices.Offered = without(append(without(t.Choices.Offered, old, name), name), portfolio)
	f.unfolded = f.unfolded || !slices.Contains(chosen, name)
	f.screen.refresh()
	f.selectID(name)
	return nil
}

func (f *strategyForm) askName(t *test, old string) {
	p := kit.Prompt{Label: "strategy", Value: old, Hint: "a name, such as pct:7", Choices: t.offered()}
	f.screen.ask(t, p, func(text string) error { return f.replace(t, old, strings.TrimSpace(text)) })
}
