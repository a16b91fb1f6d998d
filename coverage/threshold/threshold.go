// Package threshold checks coverage against the least percentages that the user asks for.
// It serves the pswb command, and is no part of the API that releases keep.
package threshold

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/coverage/report"
)

// A Minimum holds the least percentage for some figures, by their names.
type Minimum map[string]float64

// Parse reads a list such as "90" or "states=100,events=80". A bare
// number stands for machines, states and events.
func Parse(text string) (Minimum, error) {
	var valid []string
	for _, f := range (report.Summary{}).Figures() {
		valid = append(valid, f.Name)
	}
	m := Minimum{}
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		names, number := []string{"machines", "states", "events"}, item
		if name, rest, named := strings.Cut(item, "="); named {
			names, number = []string{strings.ReplaceAll(strings.TrimSpace(name), "_", "-")}, rest
		}
		percent, err := strconv.ParseFloat(strings.Trim(number, " %"), 64)
		if err != nil || !(percent >= 0 && percent <= 100) {
			return nil, fmt.Errorf("--min %q: want a percentage from 0 to 100, not %q", text, number)
		}
		if !slices.Contains(valid, names[0]) {
			return nil, fmt.Errorf("--min %q: unknown figure %q: the valid ones are %s", text, names[0], strings.Join(valid, ", "))
		}
		for _, name := range names {
			m[name] = percent
		}
	}
	return m, nil
}

// Shortfalls returns a sentence for each figure that is below its minimum.
func (m Minimum) Shortfalls(s report.Summary) []string {
	var lines []string
	for _, f := range s.Figures() {
		if float64(100*f.Hit) < m[f.Name]*float64(f.Total) {
			lines = append(lines, fmt.Sprintf("coverage of %s is %v, below the minimum of %v%%", f.Name, f, m[f.Name]))
		}
	}
	return lines
}
