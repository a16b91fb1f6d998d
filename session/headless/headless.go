// Package headless drives a session for scripts and CI: it runs each
// command from start to end, and writes text, JSON and JUnit XML. Whatever
// comes from the user's program is escaped before it is written.
//
// It is the inside of the pswb command, and no part of the API that releases keep.
package headless

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
)

// A Status is how a command has come out. A greater one outweighs a lesser.
type Status int

// The statuses.
const (
	Clean Status = iota
	Violated
	Failed // the reason has been written
	Interrupted
)

// A Console is where a command writes: its results to Out, and its progress
// and errors to Err.
type Console struct {
	Out, Err io.Writer
	JSON     bool
}

// Fail reports the error that ends a command.
func (c Console) Fail(err error) {
	fmt.Fprintln(c.Err, "pswb:", story.Block(err.Error(), ""))
	if c.JSON {
		c.emit(struct {
			Type    string `json:"type"`
			Message string `json:"message"`
		}{"error", err.Error()})
	}
}

func (c Console) warn(text string) { fmt.Fprintln(c.Err, "pswb: warning:", story.Block(text, "")) }

// emit writes one line of JSON, with escapes for the characters that JSON
// allows and a terminal would act on.
func (c Console) emit(v any) {
	var line, safe strings.Builder
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	encoder.Encode(v)
	for _, r := range line.String() {
		if r > '~' && story.Printable(string(r)) != string(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	io.WriteString(c.Out, safe.String())
}

// build builds the session's tests. If only some packages fail, it reports that
// and returns the tests of the others.
func (c Console) build(ctx context.Context, s *session.Session) ([]*session.Test, Status, error) {
	m := startMeter(c.Err)
	tests, err := s.Build(ctx, m.building)
	m.stop()
	if errors.Is(err, session.ErrAllSkipped) {
		return nil, Clean, nil
	}
	if _, partly := errors.AsType[*session.BuildError](err); partly && len(tests) > 0 {
		c.Fail(err)
		return tests, Failed, nil
	}
	return tests, Clean, err
}

// List writes the explorable tests, one a line.
func (c Console) List(ctx context.Context, s *session.Session) (Status, error) {
	tests, status, err := c.build(ctx, s)
	c.noteSkips(s.Skipped())
	for _, t := range tests {
		switch {
		case t.Err != nil:
			c.Fail(fmt.Errorf("%s %s: %w", t.Package.ImportPath, t.Name, t.Err))
			status = Failed
		case c.JSON:
			c.emit(struct {
				Type    string `json:"type"`
				Package string `json:"package"`
				Test    string `json:"test"`
				File    string `json:"file,omitempty"`
				Line    int    `json:"line,omitempty"`
			}{"test", t.Package.ImportPath, t.Name, t.Site.File, t.Site.Line})
		default:
			fmt.Fprintln(c.Out, t.Package.ImportPath, story.Printable(t.Name))
		}
	}
	return status, err
}

// reportSkips lists, among the results, the tests that have skipped themselves.
func (c Console) reportSkips(skips []session.Skip) {
	for _, skip := range skips {
		if c.JSON {
			c.emit(struct {
				Type string `json:"type"`
				session.Skip
			}{"skip", skip})
		} else {
			fmt.Fprintf(c.Out, "%s\n%s\n", story.Printable("SKIP  "+skip.Package+" "+skip.Test), story.Block(skip.Reason, margin))
		}
	}
}

// noteSkips is reportSkips for a command whose results are something else.
func (c Console) noteSkips(skips []session.Skip) { Console{Out: c.Err}.reportSkips(skips) }

// count returns "1 step" or "12,345 steps".
func count(n int, noun string) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n != 1 {
		noun += "s"
	}
	return digits + " " + noun
}
