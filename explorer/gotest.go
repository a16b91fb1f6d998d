package explorer

import (
	"flag"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/pswb/pswb/internal/gotest"
)

// This file holds what Run has to know about the go command and package testing.

// testFlag returns the value of one of the test binary's flags, or "" if it has no such flag.
func testFlag(name string) string {
	if f := flag.Lookup(name); f != nil {
		return f.Value.String()
	}
	return ""
}

// isFuzzing reports whether the process tries inputs for go test -fuzz. Those have no test of their own yet.
func isFuzzing() bool { return testFlag("test.fuzzworker") == "true" }

// inBubble reports whether t is that of synctest.Test, which has neither a deadline nor subtests.
func inBubble(t *testing.T) (inside bool) {
	defer func() { inside = recover() != nil }()
	t.Deadline()
	return false
}

// keepOutOfCache keeps go test from answering a later run with the result of this one.
// It caches a result only if it can read the log of what the test has looked at.
func keepOutOfCache() {
	path := testFlag("test.testlogfile")
	if path == "" || os.Remove(path) == nil {
		return
	}
	// Windows removes no open file. A log that does not end in a line break counts as cut short.
	const beyondTheLog = 16 << 20
	os.Truncate(path, beyondTheLog)
}

// thisBuild returns the package of the running test binary, and the flags that build it again.
func thisBuild() (pkg string, flags []string) {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ".", nil
	}
	for _, s := range info.Settings {
		if s.Key == "-tags" {
			flags = append(flags, "-tags", s.Value)
		}
	}
	return strings.TrimSuffix(info.Path, ".test"), flags
}

// ownArguments returns the separator and the flags that were set for the test itself, or nothing if there are none.
func ownArguments(separator string) []string {
	var args []string
	flag.Visit(func(f *flag.Flag) {
		if !strings.HasPrefix(f.Name, "test.") || f.Name == "test.short" {
			args = append(args, "-"+f.Name+"="+f.Value.String())
		}
	})
	if args == nil {
		return nil
	}
	return append([]string{separator}, args...)
}

// buildSettings returns the variables with which a command must begin in order to build the same test.
func buildSettings() string {
	setting := ""
	if os.Getenv("GOWORK") == "off" {
		setting = "GOWORK=off "
	}
	if flags := os.Getenv("GOFLAGS"); strings.Contains(flags, "-mod") {
		setting += "GOFLAGS=" + gotest.Command(flags) + " "
	}
	return setting
}

func goTestCommand(test string) string {
	pkg, flags := thisBuild()
	return buildSettings() + gotest.Command(slices.Concat([]string{"go", "test"}, flags, []string{pkg, "-run", gotest.Pattern(test)}, ownArguments("-args"))...)
}

func debugCommand(path string) string {
	_, flags := thisBuild()
	return buildSettings() + gotest.Command(slices.Concat([]string{"pswb", "debug", path}, flags, ownArguments("--"))...)
}
