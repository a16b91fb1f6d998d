// Package point parses the failover points that code, flags and the workbench share.
package point

import (
	"fmt"
	"strconv"
	"strings"
)

// Words that stand alone.
const (
	Any   = "any"   // every named point, and between any two steps
	Off   = "off"   // settings only: no failovers
	Sweep = "sweep" // settings only: each known point in turn
)

// Forms lists the valid forms of a point, for error messages and help.
const Forms = "any, step:N, enter:Machine.State, handle:Machine.State.Event, send:Machine.Event and point:name; " +
	"#n after a named point picks its nth occurrence"

// Hint is Forms for where there is little room.
const Hint = "enter:M.State, handle:M.State.Event, send:M.Event, point:name, step:N"

// A Point is a place in an execution where a failover can happen.
type Point struct {
	Name string // without the #n; empty for step:N
	Nth  int    // the occurrence, or 0 to let the explorer vary it
	Step int    // the N of step:N
}

// Parse reads one point.
func Parse(text string) (Point, error) {
	p := Point{Name: strings.TrimSpace(text)}
	bad := func(why string) (Point, error) {
		return Point{}, fmt.Errorf("unknown failover point %q: %s; the valid forms are %s", text, why, Forms)
	}
	if i := strings.LastIndexByte(p.Name, '#'); i >= 0 {
		n, err := strconv.Atoi(p.Name[i+1:])
		if err != nil || n < 1 {
			return bad("a number from 1 up must follow #")
		}
		p.Name, p.Nth = p.Name[:i], n
	}
	kind, rest, _ := strings.Cut(p.Name, ":")
	parts, known := map[string]int{"point": 1, "enter": 2, "send": 2, "handle": 3}[kind]
	switch {
	case (p.Name == Any || kind == "step") && p.Nth > 0:
		return bad("only a named point has occurrences")
	case p.Name == Any:
	case kind == "step":
		n, err := strconv.Atoi(rest)
		if err != nil || n < 1 {
			return bad("steps count from 1")
		}
		return Point{Step: n}, nil
	case !known:
		return bad("there is no such kind of point")
	case len(strings.FieldsFunc(rest, func(r rune) bool { return r == '.' })) < parts:
		return bad("a part of the name is missing")
	}
	return p, nil
}

// ParseAll reads a list of points.
func ParseAll(texts []string) ([]Point, error) {
	points := make([]Point, len(texts))
	for i, text := range texts {
		p, err := Parse(text)
		if err != nil {
			return nil, err
		}
		points[i] = p
	}
	return points, nil
}

// String returns the text that parses as p.
func (p Point) String() string {
	switch {
	case p.Step > 0:
		return fmt.Sprint("step:", p.Step)
	case p.Nth > 0:
		return fmt.Sprint(p.Name, "#", p.Nth)
	}
	return p.Name
}

// Split cuts a list at its commas, but not at those between the brackets of a
// generic type's name.
func Split(list string) []string {
	var items []string
	depth, start := 0, 0
	for i, r := range list + "," {
		switch {
		case r == '[':
			depth++
		case r == ']':
			depth--
		case r == ',' && (depth <= 0 || i == len(list)):
			if item := strings.TrimSpace(list[start:i]); item != "" {
				items = append(items, item)
			}
			start = i + 1
		}
	}
	return items
}
