package core

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
)

// The kinds of Failure. The explorer alone finds the last five.
const (
	Assertion      = "assertion"
	Panic          = "panic"
	Unhandled      = "unhandled"
	Misuse         = "misuse"
	Deadlock       = "deadlock"
	Liveness       = "liveness"
	Nondeterminism = "nondeterminism"
	Hang           = "hang"
	Crash          = "crash"
)

// A Failure is something that a correct program never does.
type Failure struct {
	Kind    string
	Message string
	// Key is equal for failures that differ only in the values involved.
	Key   string
	Stack []story.Site // the user's frames, innermost first
	Step  int          // the step to look at, if not the last
}

// Failf returns a failure at the user's code on the calling goroutine.
func Failf(kind, format string, args ...any) *Failure {
	return FailAt(callers.Stack(), kind, format, args...)
}

// FailAt returns a failure at the given stack.
func FailAt(stack []story.Site, kind, format string, args ...any) *Failure {
	f := &Failure{Kind: kind, Message: strings.TrimSpace(fmt.Sprintf(format, args...)), Stack: stack}
	pattern := format
	if len(strings.TrimSpace(format)) <= len("%+v") { // a helper passes the whole message on
		pattern = withoutNumbers(f.Message)
	}
	if f.Message == "" {
		f.Message = "assertion failed"
	}
	f.Key = fmt.Sprint(kind, " ", callers.First(stack), " ", pattern)
	return f
}

// withoutNumbers replaces each decimal or hexadecimal number in s with #.
func withoutNumbers(s string) string {
	var b strings.Builder
	inNumber := false
	for _, r := range s {
		switch {
		case inNumber && (r == 'x' || unicode.Is(unicode.ASCII_Hex_Digit, r)):
		case unicode.IsDigit(r):
			inNumber = true
			b.WriteByte('#')
		default:
			inNumber = false
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Panicked returns the failure for a recovered value. It must be called from
// the deferred function, where the frames of the panic are still on the stack.
func Panicked(value any) *Failure { return Failf(Panic, "%v", value) }

// Exited returns the failure for user code that called runtime.Goexit.
func Exited() *Failure {
	return Failf(Assertion, "a handler ended its goroutine, as t.Fatal and t.Skip do; "+
		"c.Assert, or giving require the Context, lets the explorer shrink the trace")
}

// misuseAt returns a Misuse whose message begins with the user's file and line.
func misuseAt(stack []story.Site, format string, args ...any) *Failure {
	f := FailAt(stack, Misuse, format, args...)
	if at := callers.First(stack).String(); at != "" {
		f.Message = at + ": " + f.Message
	}
	return f
}

// Misusef returns a Misuse at the user's code on the calling goroutine.
func Misusef(format string, args ...any) *Failure { return misuseAt(callers.Stack(), format, args...) }
