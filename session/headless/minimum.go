package headless

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/coverage"
)

type figure struct {
	name string
	coverage.Figure
}

func (s summary) figures() []figure {
	return []figure{
		{"machines", s.Machines}, {"states", s.States}, {"events", s.Events},
		{"failover-points", s.FailoverPoints}, {"monitor-states", s.MonitorStates}, {"faults", s.Faults},
	}
}

// String rounds down, so that 100% means all.
func (f figure) String() string {
	if f.Total == 0 {
		return "-"
	}
	return fmt.Sprintf("%d/%d %d%%", f.Hit, f.Total, 100*f.Hit/f.Total)
}

// A Minimum holds the least percentage for some figures, by their names.
type Minimum map[string]float64

// ParseMinimum reads a list such as "90" or "states=100,events=80". A bare
// number stands for machines, states and events.
func ParseMinimum(text string) (Minimum, error) {
	var valid []string
	for _, f := range (summary{}).figures() {
		valid = append(valid, f.name)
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

func (m Minimum) shortfalls(s summary) []string {
	var lines []string
	for _, f := range s.figures() {
		if float64(100*f.Hit) < m[f.name]*float64(f.Total) {
			lines = append(lines, fmt.Sprintf("coverage of %s is %v, below the minimum of %v%%", f.name, f, m[f.name]))
		}
	}
	return lines
}
