package session

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/internal/job"
)

// The strategies of the first release, whose workers do not tell of them.
var (
	firstBuiltIn   = []string{"random", "lag", "prob", "pct", "delay", "pos", "ql", "dfs"}
	firstPortfolio = []string{
		"lag:6", "pos", "lag:6", "prob:3", "lag:6", "pct:3", "lag:10", "random", "lag:5", "pct:10",
		"lag:6", "ql", "lag:6", "pct:1", "lag:10", "delay:5", "lag:6", "prob:6", "lag:8", "pct:30",
	}
)

// HasFirstLibrary reports whether t's module has the first release's copy of the library.
func (t *Test) HasFirstLibrary() bool { return t.Settings.TraceVersion == 1 }

// BuiltInStrategies returns the built-in strategies that t's library has, without their numbers.
func (t *Test) BuiltInStrategies() []string {
	if t.HasFirstLibrary() {
		return slices.Clone(firstBuiltIn)
	}
	var words []string
	for _, usage := range strategy.BuiltIn() {
		word, _, _ := strings.Cut(usage, ":")
		words = append(words, word)
	}
	return words
}

// Expand is strategy.Expand as t's library does it, whose portfolio may not be this command's.
func (t *Test) Expand(names ...string) []string {
	portfolio := t.portfolio
	if t.HasFirstLibrary() {
		portfolio = firstPortfolio
	}
	var members []string
	for _, name := range names {
		if name == job.DefaultStrategy && len(portfolio) > 0 {
			members = append(members, portfolio...)
		} else {
			members = append(members, strategy.Expand(name)...)
		}
	}
	return members
}
