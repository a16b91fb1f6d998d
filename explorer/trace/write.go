package trace

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

const (
	magic   = "pswb trace"
	version = 1
)

// Encode returns the text of t's file.
func (t *Trace) Encode() []byte {
	b := fmt.Appendf(nil, "%s %d\n", magic, version)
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
		switch d.Op {
		case Choice:
			b = fmt.Appendf(b, "  choice %d\n", d.Value)
			continue
		case Fault:
			answer := "no"
			if d.Value != 0 {
				answer = "yes"
			}
			b = fmt.Appendf(b, "  fault %s %s\n", answer, quote(d.Label))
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
