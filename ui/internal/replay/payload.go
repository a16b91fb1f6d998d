package replay

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
)

// lookAround is how many steps before and after a payload are searched for another of its
// type. It keeps the cost of drawing a row the same in a trace of any length.
const lookAround = 200

// newsFirst orders the fields of a payload that is too long for its row. Those come first
// that differ from the nearest other payload with the same head, which is the text before the brace.
func newsFirst(s *story.Story, n int, head, contents string) string {
	fields := strings.TrimPrefix(contents, " ")
	space := contents[:len(contents)-len(fields)]
	return space + reorder(fields, otherPayload(s, n, head, fields))
}

// otherPayload returns the fields of the last payload or announcement before step n that has the
// same head and other fields, or else those of the first one after it. It returns "" if there is none.
func otherPayload(s *story.Story, n int, head, fields string) string {
	differs := func(text string) bool {
		rest, found := strings.CutPrefix(text, head)
		return found && strings.HasPrefix(rest, "{") && rest != fields
	}
	for _, by := range [...]int{-1, 1} {
		for m := n + by; m >= max(1, n-lookAround) && m <= min(len(s.Steps), n+lookAround); m += by {
			step := &s.Steps[m-1]
			if differs(step.Payload) {
				return step.Payload[len(head):]
			}
			for i := range step.Notes {
				if note := &step.Notes[i]; note.Kind == story.Announce && differs(note.Text) {
					return note.Text[len(head):]
				}
			}
		}
	}
	return ""
}

// reorder moves to the front those fields of a printed struct that another one lacks or has with other
// values, and does the same inside them. It returns text that is not a printed struct as it is.
func reorder(text, other string) string {
	fields, others := splitFields(text), splitFields(other)
	if fields == nil || others == nil {
		return text
	}
	var changed, same []string
	for _, field := range fields {
		name, value, _ := strings.Cut(field, ": ")
		i := slices.IndexFunc(others, func(f string) bool { return strings.HasPrefix(f, name+": ") })
		switch {
		case i < 0:
			changed = append(changed, field)
		case others[i] == field:
			same = append(same, field)
		default:
			changed = append(changed, name+": "+reorder(value, strings.TrimPrefix(others[i], name+": ")))
		}
	}
	return "{" + strings.Join(append(changed, same...), ", ") + "}"
}

// splitFields cuts "{A: 1, B: {C: 2}}" into "A: 1" and "B: {C: 2}". It returns nil for text of any other form.
func splitFields(text string) []string {
	if !strings.HasPrefix(text, "{") || !strings.HasSuffix(text, "}") {
		return nil
	}
	text = text[1 : len(text)-1]
	var fields []string
	start, depth, quoted := 0, 0, false
	for i := 0; i < len(text) && depth >= 0; i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[' || c == '(':
			depth++
		case c == '}' || c == ']' || c == ')':
			depth--
		case depth == 0 && strings.HasPrefix(text[i:], ", "):
			fields, start = append(fields, text[start:i]), i+len(", ")
		}
	}
	fields = append(fields, text[start:])
	if depth != 0 || quoted || slices.ContainsFunc(fields, func(f string) bool { return !strings.Contains(f, ": ") }) {
		return nil
	}
	return fields
}
