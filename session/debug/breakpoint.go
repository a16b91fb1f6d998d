package debug

import (
	"fmt"
	"go/parser"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
)

// A Kind is what a Breakpoint is set on.
type Kind string

// The kinds of breakpoint. All but the first stop at the start of a step.
const (
	OnLine    Kind = "line"
	OnState   Kind = "state"   // the steps in which a machine or monitor enters it
	OnEvent   Kind = "event"   // the steps that send, deliver or take it
	OnMachine Kind = "machine" // the steps in which it starts or takes an event
)

// A Breakpoint is a place to stop at, in a form that outlasts a build.
type Breakpoint struct {
	Kind Kind `json:"kind"`
	// Name is a state as Teller.Open, an event's type, or a machine as Teller(3) or Teller.
	Name      string `json:"name,omitempty"`
	File      string `json:"file,omitempty"`
	Line      int    `json:"line,omitempty"`
	Text      string `json:"text,omitempty"`      // of the line, to find it again after an edit
	Condition string `json:"condition,omitempty"` // of a line: a Go expression
	Disabled  bool   `json:"disabled,omitempty"`
}

// String names the place: bank.go:93, or event Write.
func (b Breakpoint) String() string {
	if b.Kind == OnLine {
		return callers.Site{File: b.File, Line: b.Line}.String()
	}
	return string(b.Kind) + " " + b.Name
}

// SamePlace reports whether b and other are set on the same thing.
func (b Breakpoint) SamePlace(other Breakpoint) bool {
	return b.Kind == other.Kind && b.Name == other.Name && b.File == other.File && b.Line == other.Line
}

// Hits reports whether b stops at the start of step n.
func (b Breakpoint) Hits(s *story.Story, n int) bool {
	switch step := &s.Steps[n-1]; {
	case b.Disabled:
	case b.Kind == OnState:
		return slices.Contains(step.Entered, b.Name)
	case b.Kind == OnEvent:
		return step.Event == b.Name && step.Action != story.Wait && step.Action != story.Approach
	case b.Kind == OnMachine && step.Actor >= 1 && step.Actor <= len(s.Actors):
		switch a := &s.Actors[step.Actor-1]; step.Action {
		case story.Start, story.Handle, story.Receive, story.Restart, story.Terminate, story.Crash:
			return b.Name == a.Name || b.Name == a.Type && !a.Service
		}
	}
	return false
}

// Seek returns the nearest step after step from, or before it if by is -1, at
// which one of the breakpoints stops, and that breakpoint. It returns 0 if there is none.
func Seek(s *story.Story, breakpoints []Breakpoint, from, by int) (int, Breakpoint) {
	for n := from + by; n >= 1 && n <= len(s.Steps); n += by {
		for _, b := range breakpoints {
			if b.Hits(s, n) {
				return n, b
			}
		}
	}
	return 0, Breakpoint{}
}

// Follow returns b moved to the nearest line of its edited file that has the text
// which its own line had. If there is none, b stays where it is.
func (b Breakpoint) Follow(lines []string) Breakpoint {
	text := func(line int) string {
		if line < 1 || line > len(lines) {
			return ""
		}
		return strings.TrimSpace(lines[line-1])
	}
	for away := 0; b.Text != "" && away < max(b.Line, len(lines)); away++ {
		for _, line := range [...]int{b.Line + away, b.Line - away} {
			if text(line) == b.Text {
				b.Line = line
				return b
			}
		}
	}
	b.Text = text(b.Line)
	return b
}

// CheckExpression returns an error unless text has the syntax of a Go expression.
func CheckExpression(text string) error {
	if _, err := parser.ParseExpr(text); err != nil {
		return fmt.Errorf("%q is not a Go expression: %w", text, err)
	}
	return nil
}
