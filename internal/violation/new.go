package violation

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/panics"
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
	v.Key = KeyOf(fmt.Sprint(kind, " ", v.Site, " ", pattern))
	return v
}

// KeyOf returns text as JSON passes it on, with each byte that is not UTF-8 replaced. A key must be the same in every process.
func KeyOf(text string) string { return string([]rune(text)) }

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

// Panicked returns the violation for a panic that nothing has recovered.
func Panicked(p *panics.Panic) *Violation { return At(callers.Of(p.Stack), Panic, "%v", p.Value) }

// ExitedMessage is the message of Exited.
const ExitedMessage = "a handler ended its goroutine, as t.Fatal and t.Skip do; " +
	"c.Assert, or giving require the Context, lets the explorer shrink the trace"

// Exited returns the violation for user code that called runtime.Goexit.
func Exited() *Violation { return Here(Assertion, ExitedMessage) }

// byGoroutine is in each message that BlameGoroutine has changed.
const byGoroutine = "; this goroutine was started "

// BlameGoroutine says where the calling goroutine was started, unless it runs a handler or a task.
func (v *Violation) BlameGoroutine() {
	switch creator, site := callers.Creator(); {
	case site.File != "":
		v.Message += byGoroutine + "at " + site.String()
		v.Site, v.Stack = site, append([]callers.Site{site}, v.Stack...)
	case creator != "" && !callers.IsHost(creator):
		v.Message += byGoroutine + "by " + creator
	}
}

// BlamesGoroutine reports whether a violation's message blames a goroutine, which runs when it likes.
func BlamesGoroutine(message string) bool { return strings.Contains(message, byGoroutine) }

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
