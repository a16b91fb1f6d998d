package gotool

import (
	"context"
	"regexp"
	"slices"
	"strings"
)

// These come after the user's own flags, and so override them.
const (
	// A bare -l counts up, and a second one would turn inlining on again.
	compileForDebugging = "-N -l=1 -dwarf=true"
	// Debug information that is not compressed is read faster, and the debugger reads it at each step back.
	linkForDebugging = "-s=false -w=false -compressdwarf=false"
)

// SearchFlags returns the flags for Compile that build a target for workers. They leave out the
// debug information, which takes a quarter of a link's time, unless GOFLAGS has flags for the linker.
func (t *Tool) SearchFlags() []string {
	if len(t.goFlag("ldflags")) > 0 {
		return nil
	}
	return []string{"-ldflags=-w"}
}

// DebugFlags returns the flags for Compile that build a target for a debugger.
// All but the standard library and the module named optimised is compiled without
// optimisation, and nothing with the race detector.
//
// Of several -ldflags or -gcflags, the go command uses only the last that matches
// a package. So those of GOFLAGS are given again, with the debugger's after them.
func (t *Tool) DebugFlags(ctx context.Context, target Target, optimised string) ([]string, error) {
	flags := []string{"-race=false", "-ldflags=" + linkForDebugging}
	for _, value := range t.goFlag("ldflags") {
		flags = append(flags, "-ldflags="+value+" "+linkForDebugging)
	}
	for _, value := range append([]string{"all="}, t.goFlag("gcflags")...) {
		pattern, own := cutPattern(value)
		patterns, err := t.unoptimised(ctx, target, optimised, pattern)
		if err != nil {
			return nil, err
		}
		if strings.Contains(own, "-trimpath") {
			own += " -trimpath=" // The debugger finds the source by its whole path.
		}
		for _, pattern := range patterns {
			flags = append(flags, "-gcflags="+pattern+"="+own+" "+compileForDebugging)
		}
	}
	return flags, nil
}

// unoptimised returns patterns for those packages that match the pattern of a
// -gcflags, and are to be compiled without optimisation.
func (t *Tool) unoptimised(ctx context.Context, target Target, optimised, pattern string) ([]string, error) {
	if pattern == "" {
		return []string{target.ImportPath}, nil
	}
	modules, packages := []string{target.ImportPath}, []string{target.ImportPath}
	for _, part := range target.Parts {
		if part.Module != nil && part.Module.Path != optimised {
			modules, packages = append(modules, part.Module.Path+"/..."), append(packages, part.Path())
		}
	}
	if pattern == "all" {
		slices.Sort(modules)
		return slices.Compact(modules), nil
	}
	out, err := t.run(ctx, slices.Concat([]string{"list", "-e", "-find"}, t.Flags, []string{"--", pattern})...)
	matching := strings.Fields(string(out))
	return slices.DeleteFunc(matching, func(path string) bool { return !slices.Contains(packages, path) }), err
}

// cutPattern parts the value of a -gcflags into its pattern, if it has one, and the compiler's flags.
func cutPattern(value string) (pattern, flags string) {
	if strings.HasPrefix(value, "-") {
		return "", value
	}
	pattern, flags, _ = strings.Cut(value, "=")
	return strings.TrimSpace(pattern), flags
}

// goFlagsWord matches a word of GOFLAGS. A quote counts only at the start of one, and nothing is escaped.
var goFlagsWord = regexp.MustCompile(`'([^']*)'|"([^"]*)"|(\S+)`)

// goFlag returns each value that GOFLAGS gives to a flag, in order.
func (t *Tool) goFlag(name string) []string {
	var values []string
	for _, groups := range goFlagsWord.FindAllStringSubmatch(t.env["GOFLAGS"], -1) {
		flag, value, _ := strings.Cut(strings.Join(groups[1:], ""), "=")
		if strings.TrimLeft(flag, "-") == name {
			values = append(values, strings.TrimSpace(value))
		}
	}
	return values
}
