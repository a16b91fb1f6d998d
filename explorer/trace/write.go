package trace

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

const magic = "pswb trace"

// Version is the newest version of the format, which searches give.
const Version = 2

var yesOrNo = []string{"no", "yes"}

// Encode returns the text of t's file.
func (t *Trace) Encode() []byte {
	b := fmt.Appendf(nil, "%s %d\n", magic, max(t.Version, 1))
	field := func(name, value string) {
		if value != "" {
			b = fmt.Appendf(b, "%s: %s\n", name, quote(value))
		}
	}
	field("package", t.Package)
	field("test", t.Test)
	field("seed", strconv.FormatUint(t.Seed, 10))
	field("strategy", t.Strategy)
	field("iteration", strconv.Itoa(t.Iteration))
	field("max-steps", strconv.Itoa(t.MaxSteps))
	field("unshrunk", strconv.Itoa(t.Unshrunk))
	if t.Forced {
		field("failovers", "forced")
	}
	field("verdict", t.Kind)
	field("message", t.Message)
	field("at", t.At)
	return t.appendSteps(append(b, '\n'))
}

func (t *Trace) appendSteps(b []byte) []byte {
	step := 0
	for _, d := range t.Decisions {
		if !d.Op.IsStep() {
			b = fmt.Appendf(b, "  %v %s\n", d.Op, answerText(d))
			continue
		}
		var mark Mark
		if step < len(t.Marks) {
			mark = t.Marks[step]
		}
		step++
		b = fmt.Appendf(b, "%d %s %d", step, d.Op, d.Machine)
		switch {
		case d.Op == Task || d.Op == Timer:
			b = fmt.Appendf(b, ".%d", d.Sub)
		case d.Op.IsFailover():
			b = fmt.Appendf(b, " %q", d.Label)
		}
		b = fmt.Appendf(b, " %08x %s\n", mark.Digest, quote(mark.Text))
	}
	switch {
	case t.Cycle > 0:
		b = fmt.Appendf(b, "then cycle %d\n", t.Cycle)
	case t.Tail:
		b = append(b, "then tail\n"...)
	}
	return fmt.Appendf(b, "end %d\n", step)
}

func answerText(d Decision) string {
	word := yesOrNo[0]
	if d.Value != 0 {
		word = yesOrNo[1]
	}
	switch d.Op {
	case Choice, Seed:
		return strconv.Itoa(d.Value)
	case Fault:
		return word + " " + quote(d.Label)
	case Elapse:
		return strings.Replace(Elapsed(d.Value).String(), "µ", "u", 1)
	}
	return word
}

// quote leaves s bare if it would survive an editor, and quotes it otherwise.
func quote(s string) string {
	plain := s != "" && s[0] != '"' && s == strings.TrimSpace(s) &&
		!strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar })
	if plain {
		return s
	}
	return strconv.Quote(s)
}

// Hash returns a short name for the execution, the same however it was found.
func (t *Trace) Hash() string {
	sum := sha256.Sum256(t.appendSteps(fmt.Appendf(nil, "%q %q %q\n", t.Package, t.Test, t.Kind)))
	return fmt.Sprintf("%x", sum[:6])
}
