package story

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Line returns step n as one sentence, with its payload.
func (s *Story) Line(n int) string {
	step := &s.Steps[n-1]
	text := step.Text
	if step.Payload != "" && step.Event != "" && step.Action != Result { // a result is spelt out when it is handled
		text = strings.Replace(text, " "+step.Event, " "+step.Payload, 1)
	}
	if step.Action == Create && step.Target > 0 {
		text = "creates " + s.Name(step.Target)
	}
	if step.Action == Fire {
		text += fmt.Sprintf(" of %v, at %v", step.Delay, step.Clock)
	}
	return s.Name(step.Actor) + " " + text
}

// Report tells the story as plain text: the violation and when it became likely, who is stuck,
// the faults and failovers that led there, and the steps. If limit is positive, only about that many of the
// last steps are shown.
func (s *Story) Report(limit int) string {
	var b strings.Builder
	if v := s.Violation; v != nil {
		fmt.Fprintf(&b, "%s: %s\n", v.Kind, indent(v.Message, "    "))
		if v.Site.File != "" {
			fmt.Fprintf(&b, "    at %s:%d, step %d\n", Printable(v.Site.File), v.Site.Line, v.Step)
		}
		for _, caller := range v.Stack[min(1, len(v.Stack)):] {
			fmt.Fprintf(&b, "    from %s:%d\n", Printable(caller.File), caller.Line)
		}
		for _, sentence := range s.Why() {
			fmt.Fprintf(&b, "    %s\n", sentence)
		}
		b.WriteByte('\n')
	}
	if stuck := s.WhoIsStuck(); stuck != "" {
		b.WriteString(stuck + "\n")
	}
	if causes := s.faultsAndFailovers(); len(causes) > 0 {
		fmt.Fprintf(&b, "faults and failovers:\n%s\n\n", strings.Join(causes, "\n"))
	}
	b.WriteString("steps:\n")
	first := 1
	if limit > 0 && len(s.Steps) > limit {
		first = len(s.Steps) - limit + 1
	}
	if s.Tail > 0 { // A long tail must not crowd out the steps that led to it.
		first = max(1, min(first, s.Tail-limit/2))
	}
	if first > 1 {
		fmt.Fprintf(&b, "      (%d earlier steps; pswb replay shows them all)\n", first-1)
	}
	for n := first; n <= len(s.Steps); {
		last := s.EndOfAwait(n)
		s.writeSteps(&b, n, last)
		n = last + 1
	}
	switch {
	case s.Cycle > 0:
		fmt.Fprintf(&b, "      --- and again from step %d, for ever ---\n", s.Cycle)
	case s.Omitted > 0:
		fmt.Fprintf(&b, "      --- and %d more fair steps ---\n", s.Omitted)
	}
	return b.String()
}

func (s *Story) faultsAndFailovers() []string {
	const most = 30 // lines, so that the steps begin on the first screen
	var lines []string
	for i := range s.Steps {
		step := &s.Steps[i]
		if step.Action.IsFailover() || step.TimesOut || step.Action == LoseTask {
			line := fmt.Sprintf("%5d %s", i+1, Printable(s.Line(i+1)))
			if s.Tail > 0 && i+1 >= s.Tail {
				line += " (timeouts still fire under fair scheduling)"
			}
			lines = append(lines, line)
		}
		for j, note := range step.Notes {
			if note.Kind == Fault || note.Kind == Time && (s.Tail == 0 || i+1 < s.Tail) {
				line := fmt.Sprintf("%5d %s in %s", i+1, note.Text, s.Name(step.Actor))
				lines = append(lines, Printable(line+logAfter(step.Notes[j+1:])))
			}
		}
	}
	if len(lines) > most {
		lines = append(lines[:most], fmt.Sprintf("      and %d more", len(lines)-most))
	}
	return lines
}

// logAfter returns the log line that follows a fault, which tends to say what it hit.
func logAfter(following []Note) string {
	i := slices.IndexFunc(following, func(n Note) bool { return n.Kind == Log || n.Kind == Fault })
	if i < 0 || following[i].Kind == Fault {
		return ""
	}
	return ": " + following[i].Text
}

// writeSteps writes one step, or the steps of one Await, as a line with the notes beneath it.
func (s *Story) writeSteps(b *strings.Builder, first, last int) {
	switch first {
	case s.Cycle:
		b.WriteString("      --- the cycle begins ---\n")
	case s.Tail:
		b.WriteString("      --- from here on: fair scheduling, no faults, no failovers ---\n")
	}
	if first == last {
		fmt.Fprintf(b, "%5d %s", first, Printable(s.Line(first)))
	} else {
		fmt.Fprintf(b, "%5s %s", fmt.Sprint(first, "-", last), Printable(s.AwaitLine(first, last)))
	}
	if at := s.Steps[last-1].Site.String(); at != "" {
		fmt.Fprintf(b, "  (%s)", Printable(at))
	}
	b.WriteByte('\n')
	for _, step := range s.Steps[first-1 : last] {
		for _, note := range step.Notes {
			label := ""
			if note.Kind == Log {
				label = "log: "
			}
			fmt.Fprintf(b, "        %s%s\n", label, indent(note.Text, "        "))
		}
	}
}

func indent(text, margin string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\t", "  "), "\n")
	for i, line := range lines {
		lines[i] = Printable(line)
	}
	return strings.Join(lines, "\n"+margin)
}

// Printable escapes whatever in text could act on a terminal, line breaks included.
func Printable(text string) string {
	acts := func(r rune) bool {
		return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	text = strings.ToValidUTF8(text, "\uFFFD")
	if !strings.ContainsFunc(text, acts) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if acts(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Block makes text of several lines printable, with a margin before each.
func Block(text, margin string) string {
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(text, "\t", "    "), "\n"), "\n")
	for i, line := range lines {
		if line != "" {
			lines[i] = margin + Printable(line)
		}
	}
	return strings.Join(lines, "\n")
}
