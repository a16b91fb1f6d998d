package worker

import (
	"fmt"
	"regexp"
	"strings"
)

// A Filter selects tests as go test's -run flag does.
type Filter []alternative

// An alternative is a pattern for top-level tests, and one for the levels beneath.
type alternative struct {
	top  *regexp.Regexp
	rest string // "", or from the first slash on
}

// ParseFilter reads a -run pattern. The empty one selects every test.
func ParseFilter(pattern string) (Filter, error) {
	var f Filter
	for _, text := range split(pattern, '|') {
		levels := split(text, '/')
		for i, level := range levels {
			re, err := regexp.Compile(level)
			if err != nil {
				return nil, fmt.Errorf("--run %q: %w", pattern, err)
			}
			if i == 0 {
				f = append(f, alternative{re, text[len(level):]})
			}
		}
	}
	return f, nil
}

// split cuts a pattern at each separator that is outside brackets and parentheses.
func split(pattern string, separator byte) []string {
	var parts []string
	start, brackets, parens := 0, 0, 0
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; {
		case c == '\\':
			i++
		case c == '[':
			brackets++
		case c == ']':
			brackets = max(0, brackets-1)
		case brackets > 0:
		case c == '(':
			parens++
		case c == ')':
			parens--
		case c == separator && parens == 0:
			parts, start = append(parts, pattern[start:i]), i+1
		}
	}
	return append(parts, pattern[start:])
}

// Selects reports whether f selects one of some top-level tests, or may select a subtest of one.
func (f Filter) Selects(tests []string) bool { return f.pattern(tests...) != "" }

// pattern returns the -run pattern for what f selects among some top-level
// tests and no others, or "" if that is nothing.
func (f Filter) pattern(tests ...string) string {
	var alternatives []string
	for _, a := range f {
		for _, test := range tests {
			if a.top.MatchString(test) {
				alternatives = append(alternatives, "^"+test+"$"+a.rest)
			}
		}
	}
	return strings.Join(alternatives, "|")
}
