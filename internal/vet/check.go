package vet

import (
	"cmp"
	"context"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"
	driver "golang.org/x/tools/go/analysis/checker"
)

// A Finding is one report of the Analyzer.
type Finding struct {
	token.Position
	Message string
	fix     []insertion
}

// Check runs the Analyzer on the packages that match patterns in dir, tests
// included, and returns the findings in the order of the source.
func Check(ctx context.Context, dir string, patterns, buildFlags []string) ([]Finding, error) {
	loaded, err := load(ctx, dir, patterns, buildFlags)
	if err != nil {
		return nil, err
	}
	graph, err := driver.Analyze([]*analysis.Analyzer{Analyzer}, loaded, nil)
	if err != nil {
		return nil, err
	}
	var findings []Finding
	for _, action := range graph.Roots {
		if action.Err != nil {
			return nil, action.Err
		}
		for _, d := range action.Diagnostics {
			findings = append(findings, Finding{action.Package.Fset.Position(d.Pos), d.Message, insertionsOf(action.Package.Fset, d)})
		}
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Filename, b.Filename), a.Offset-b.Offset, cmp.Compare(a.Message, b.Message))
	})
	// A package is analysed with and without its tests.
	return slices.CompactFunc(findings, func(a, b Finding) bool { return a.Position == b.Position && a.Message == b.Message }), nil
}
