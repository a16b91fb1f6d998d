//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"regexp"
	"strings"

	"github.com/go-delve/delve/pkg/proc"
)

// loopBody matches the name that the compiler gives to the body of a loop over a function.
var loopBody = regexp.MustCompile(`-range\d+$`)

// scope returns the scope of one of a stack's frames.
//
// The body of a loop over a function is a frame of its own, and the variables
// around the loop are in frames further down. Delve joins those scopes, but looks
// for them from the top of the goroutine's stack, whichever frame it is asked
// about. So it is shown a goroutine that is parked in the wanted frame.
func (p *replay) scope(s stack, frame int) (*proc.EvalScope, error) {
	t := p.target()
	plain, err := proc.ConvertEvalScope(t, s.goroutine, frame, 0)
	if err != nil || frame == 0 || !loopBody.MatchString(siteOf(&s.frames[frame]).Func) {
		return plain, err
	}
	g, err := proc.FindGoroutine(t, s.goroutine)
	if err != nil {
		return nil, err
	}
	body, parked := &s.frames[frame], *g
	parked.Thread, parked.SystemStack = nil, false
	parked.PC, parked.SP, parked.BP = body.Current.PC, body.Regs.SP(), body.Regs.BP()
	joined := proc.FrameToScope(t, t.Memory(), &parked, 0, s.frames[frame:]...)
	if _, err := joined.Locals(0, ""); err != nil {
		return plain, nil // The iterator runs the body on another goroutine than the loop's.
	}
	return joined, nil
}

// explainExpression words Delve's complaint about an expression. Its own advice
// is to use its command "call", which would run code that the trace does not hold.
func explainExpression(err error) string {
	switch text := err.Error(); {
	case !strings.Contains(text, "without using 'call'"):
		return text
	case strings.HasPrefix(text, "literal"):
		return "the debugger cannot make a new value in the program; compare its fields instead"
	default:
		return "the debugger cannot call functions or methods; use variables, fields, operators, len and cap"
	}
}
