package violation

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/pswb/pswb/internal/callers"
)

// Here returns a violation at the user's code on the calling goroutine.
func Here(kind Kind, format string, args ...any) *Violation {
	return At(callers.Stack(), kind, format, args...)
}

// At returns a violation at the given stack, which may be nil.
func At(stack []callers.Site, kind Kind, format string, args ...any) *Violation {
	v := &Violation{Kind: kind, Message: strings.TrimSpace(fmt.Sprintf(format, args...)), Site: callers.First(stack), Stack: stack}
	pattern := format
	if len(strings.TrimSpace(format)) <= len("%+v") {
		// A helper has passed the whole message on, so the format says nothing.
		pattern = withoutNumbers(v.Message)
	}
	if v.Message == "" {
		v.Message = "assertion failed"
	}
	v.Key = fmt.Sprint(kind, " ", v.Site, " ", pattern)
	return v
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

// Panicked returns the violation for a recovered value. It must be called from
// the deferred function, where the frames of the panic are still on the stack.
func Panicked(value any) *Violation { return Here(Panic, "%v", value) }

// Exited returns the violation for user code that called runtime.Goexit.
func Exited() *Violation {
	return Here(Assertion, "a handler ended its goroutine, as t.Fatal and t.Skip do; "+
		"c.Assert, or giving require the Context, lets the explorer shrink the trace")
}

// MisuseAt returns a Misuse whose message begins with the user's file and line.
func MisuseAt(stack []callers.Site, format string, args ...any) *Violation {
	v := At(stack, Misuse, format, args...)
	if at := v.Site.String(); at != "" {
		v.Message = at + ": " + v.Message
	}
	return v
}

// Misusef returns a Misuse at the user's code on the calling goroutine.
func Misusef(format string, args ...any) *Violation {
	return MisuseAt(callers.Stack(), format, args...)
}
