// Package point parses the failover points that code, flags and the workbench share.
package point

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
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
	Name string // without quotes or the #n; empty for step:N
	Nth  int    // the occurrence, or 0 to let the explorer vary it
	Step int    // the N of step:N
}

// nameParts says how many parts, with dots between them, each kind of name has.
var nameParts = map[string]int{"point": 1, "enter": 2, "send": 2, "handle": 3}

// Parse reads one point. Its name, with the kind, may be quoted as a Go string,
// and is then taken just as it is: "enter:Client.Retry #2"#3.
func Parse(text string) (Point, error) {
	parse := parseBare
	if isQuoted(text) {
		parse = parseQuoted
	}
	p, err := parse(strings.TrimSpace(text))
	if err != nil {
		return Point{}, fmt.Errorf("unknown failover point %q: %w; the valid forms are %s", text, err, Forms)
	}
	return p, nil
}

func isQuoted(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), `"`) }

func parseBare(text string) (Point, error) {
	p := Point{Name: text}
	if i := strings.LastIndexByte(text, '#'); i >= 0 {
		n, ok := parseCount(text[i+1:])
		if !ok {
			return Point{}, fmt.Errorf("a number from 1 up must follow #, unless the point is in double quotes, as in %s", quotedExample)
		}
		p = Point{Name: text[:i], Nth: n}
	}
	kind, rest, _ := strings.Cut(p.Name, ":")
	parts, known := nameParts[kind]
	switch {
	case (p.Name == Any || kind == "step") && p.Nth > 0:
		return Point{}, errors.New("only a named point has occurrences")
	case p.Name == Any:
	case kind == "step":
		n, ok := parseCount(rest)
		if !ok {
			return Point{}, errors.New("steps count from 1")
		}
		return Point{Step: n}, nil
	case !known:
		return Point{}, errors.New("there is no such kind of point")
	case len(strings.FieldsFunc(rest, func(r rune) bool { return r == '.' })) < parts:
		return Point{}, errors.New("a part of the name is missing")
	}
	return p, nil
}

const quotedExample = `"enter:Client.Retry #2"`

func parseQuoted(text string) (Point, error) {
	quoted, err := strconv.QuotedPrefix(text)
	if err != nil {
		return Point{}, errors.New("its quote is not closed, or holds an escape that Go does not have")
	}
	name, _ := strconv.Unquote(quoted) // QuotedPrefix has checked it.
	if !isName(name) {
		return Point{}, fmt.Errorf("the quotes must hold the whole of a named point, as in %s", quotedExample)
	}
	if quoted == text {
		return Point{Name: name}, nil
	}
	number, marked := strings.CutPrefix(text[len(quoted):], "#")
	n, ok := parseCount(number)
	if !marked || !ok {
		return Point{}, errors.New("only # and a number from 1 up may follow the quotes")
	}
	return Point{Name: name, Nth: n}, nil
}

// isName reports whether some program could have a point of that name. A part may be empty, or have dots of its own.
func isName(name string) bool {
	kind, rest, hasKind := strings.Cut(name, ":")
	parts, known := nameParts[kind]
	return hasKind && known && strings.Count(rest, ".")+1 >= parts
}

func parseCount(text string) (n int, ok bool) {
	n, err := strconv.Atoi(text)
	return n, err == nil && n >= 1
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

// String returns the text that parses as p. It has quotes only if the name would
// be misread without them, or would not survive JSON.
func (p Point) String() string {
	if p.Step > 0 {
		return fmt.Sprint("step:", p.Step)
	}
	bare := p.Name + p.occurrence()
	read, err := parseBare(strings.TrimSpace(bare))
	survives := err == nil && read == p && utf8.ValidString(bare)
	if survives || !isName(p.Name) {
		return bare
	}
	return strconv.Quote(p.Name) + p.occurrence()
}

// occurrence returns the #n, if p has one.
func (p Point) occurrence() string {
	if p.Nth == 0 {
		return ""
	}
	return fmt.Sprint("#", p.Nth)
}
