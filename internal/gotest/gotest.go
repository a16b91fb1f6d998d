// Package gotest spells out command lines that run one test.
package gotest

import (
	"regexp"
	"slices"
	"strings"
)

// Pattern returns the -run pattern that matches exactly the test with the given
// full name, and its subtests.
func Pattern(test string) string {
	levels := strings.Split(test, "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	return strings.Join(levels, "/")
}

var plainWord = regexp.MustCompile(`^[\pL\pN_@%+=:,./-]+$`)

// Command joins words into a line for a POSIX shell, quoting those that need it.
func Command(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
