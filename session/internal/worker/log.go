package worker

import (
	"regexp"
	"slices"
	"strings"
)

// This file reads what package testing prints under -test.v.

var (
	passed  = regexp.MustCompile(`(?m)PASS$`)
	failed  = regexp.MustCompile(`--- FAIL: (\S+) \(`)
	skipped = regexp.MustCompile(`--- SKIP: (\S+) \(`)
	began   = regexp.MustCompile(`=== RUN +(\S+)`)
	// heading says whose output follows.
	heading = regexp.MustCompile(`=== (?:RUN|CONT|NAME) +(\S*)`)
)

func (e Exit) named(by *regexp.Regexp) []string {
	var names []string
	for _, match := range by.FindAllStringSubmatch(e.Output, -1) {
		names = append(names, match[1])
	}
	return names
}

// Within reports whether name is that of the test or of one of its subtests.
func Within(name, test string) bool { return strings.HasPrefix(name+"/", test+"/") }

// TestMain stands, among the names of tests that have failed, for a failure after all have passed.
const TestMain = "TestMain"

// Failures returns the innermost tests that have made the process fail. It has none if the process was lost.
func (e Exit) Failures() []string {
	var names []string
	for _, name := range e.named(failed) {
		names = append(slices.DeleteFunc(names, func(parent string) bool { return Within(name, parent) }), name)
	}
	ran := e.named(began)
	switch {
	case e.Success:
		return nil
	case len(names) > 0:
		return names
	case passed.MatchString(e.Output):
		return []string{TestMain}
	case e.Lost:
		return nil
	case len(ran) == 0:
		return []string{TestMain}
	}
	return ran[len(ran)-1:]
}

// logOf returns the lines that one test has printed.
func (e Exit) logOf(test string) []string {
	var lines []string
	own := false
	for line := range strings.Lines(e.Output) {
		if match := heading.FindStringSubmatch(line); match != nil {
			own = match[1] == test
		} else if testLog.MatchString(line) {
			own = false
		} else if own {
			lines = append(lines, strings.TrimPrefix(line, "    "))
		}
	}
	return lines
}

// Explain returns the output that says why one of the Failures is one.
func (e Exit) Explain(failure string) string {
	lines := e.logOf(failure)
	if len(lines) == 0 || e.lastFatal() != nil || !slices.Contains(e.named(failed), failure) {
		return e.String()
	}
	return Exit{Output: strings.Join(slices.Compact(lines), "")}.Excerpt()
}

// A Skip is a test that has skipped itself.
type Skip struct{ Test, Reason string }

// logged matches the start of what t.Log and t.Skip print.
var logged = regexp.MustCompile(`^\s*\S+\.go:\d+: `)

// SkipReason returns the last thing that was logged in output, which is what t.Skip was given.
func SkipReason(output string) string {
	lines := slices.Collect(strings.Lines(output))
	for i, line := range slices.Backward(lines) {
		if !logged.MatchString(line) {
			continue
		}
		if reason := strings.TrimSpace(strings.Join(lines[i:], "")); !strings.HasSuffix(reason, ":") {
			return reason
		}
		break
	}
	return "it gives no reason"
}

// numbered matches a name to which package testing has added a number, because a sibling has it too or it is empty.
var numbered = regexp.MustCompile(`^(.*)#\d\d+$`)

// sharesName reports whether the test, or one of its parents, was given the same name as a sibling.
func sharesName(test string, all []string) bool {
	for name := test; strings.Contains(name, "/"); name = name[:strings.LastIndexByte(name, '/')] {
		base := name
		if match := numbered.FindStringSubmatch(name); match != nil {
			base = match[1]
		}
		if slices.Contains(all, base+"#01") && (slices.Contains(all, base) || slices.Contains(all, base+"#00")) {
			return true
		}
	}
	return false
}
