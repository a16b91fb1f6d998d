package story

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// turningPoint tells step n with what was decided in it. Payloads are left out, as the step's own line has them.
func (s *Story) turningPoint(n int) string {
	if n < 1 || n > len(s.Steps) {
		return "it is not known what happens"
	}
	step := &s.Steps[n-1]
	text := s.brief(n)
	if step.Action.IsFailover() {
		if last := s.lastDeedIn(step.Actor, n); last > 0 {
			when := "just after"
			if last < n-1 {
				when = fmt.Sprintf("after step %d, in which", last)
			}
			return fmt.Sprintf("%s %s %s%s", strings.TrimSuffix(text, " at "+step.Point), when, s.brief(last), s.announcement(last))
		}
	}
	// A choice beside a fault mostly says only what the fault hits.
	for _, kind := range []NoteKind{Fault, Time, Choice} {
		if i := slices.IndexFunc(step.Notes, func(n Note) bool { return n.Kind == kind }); i >= 0 {
			outcome := logAfter(step.Notes[i+1:])
			if outcome == "" && kind == Choice { // A bare number says little, and what it led to says more.
				outcome = cmp.Or(s.announcement(n), s.taskResult(n), s.sequel(n))
			}
			return text + " and " + step.Notes[i].Text + outcome
		}
	}
	if step.Action == Fire {
		text += fmt.Sprint(" at ", step.Clock)
	}
	return text + s.overtaken(n, n)
}

// overtaken returns the words that name the machines which could have handled an event all through
// the steps from first to last, and did so only later. In a race that delay is what matters.
func (s *Story) overtaken(first, last int) string {
	const most = 2
	var delays []string
	acted := map[int]bool{}
	for n := max(first, 1); n <= len(s.Steps); n++ {
		step := &s.Steps[n-1]
		if n > last && step.Action.isArrival() {
			continue
		}
		sentBefore := step.Cause >= 1 && step.Cause < first
		if n > last && !acted[step.Actor] && step.Action.TakesEvent() && sentBefore {
			delays = append(delays, fmt.Sprintf("%s has yet to take %s from step %d", s.Name(step.Actor), step.Event, step.Cause))
		}
		acted[step.Actor] = true
	}
	return listLast(", while ", delays, most) // The last are those that wait longest.
}

// earlierMishaps returns the words that name the last few faults, timeouts and failovers before step n.
// The odds leave further ones out, so of several that a violation needs, only the last can stand out.
func (s *Story) earlierMishaps(n int) string {
	const most = 3
	var mishaps []string
	for i := range s.Steps[:max(0, min(n-1, len(s.Steps)))] {
		if kind := s.Steps[i].Mishap(); kind != "" {
			mishaps = append(mishaps, fmt.Sprintf("the %s in step %d", kind, i+1))
		}
	}
	return listLast("; it may also need ", mishaps, most)
}

// listLast returns the opening words and the last n phrases, or "" if there are no phrases.
func listLast(opening string, phrases []string, n int) string {
	if len(phrases) == 0 {
		return ""
	}
	return opening + strings.Join(phrases[max(0, len(phrases)-n):], " and ")
}

// announcement returns the words that add the last announcement of step n to its text, without the payload.
func (s *Story) announcement(n int) string {
	for _, note := range slices.Backward(s.Steps[n-1].Notes) {
		if note.Kind == Announce {
			text, _, _ := strings.Cut(note.Text, "{")
			return " and " + text
		}
	}
	return ""
}

// taskResult returns the words that add what the task of step n gives, if that is short and comes at once.
func (s *Story) taskResult(n int) string {
	const longest = 60
	if s.Steps[n-1].Action != RunTask || n == len(s.Steps) {
		return ""
	}
	if next := &s.Steps[n]; next.Action == Result && next.Cause == n && len(next.Payload) <= longest {
		return ", which gives " + next.Payload
	}
	return ""
}

// sequel returns the words that add the next step of step n's handler, if that sends an event.
func (s *Story) sequel(n int) string {
	for i := n; i < len(s.Steps); i++ {
		next := &s.Steps[i]
		if next.Actor != s.Steps[n-1].Actor || next.Action.isArrival() {
			continue
		}
		if next.Action == Send {
			return ", and then " + next.Text
		}
		break
	}
	return ""
}

func (s *Story) brief(n int) string { return s.Name(s.Steps[n-1].Actor) + " " + s.Steps[n-1].Text }

// lastDeedIn returns the last step before n in which a machine of a service ran, or 0.
func (s *Story) lastDeedIn(service, n int) int {
	for n--; n >= 1; n-- {
		step := &s.Steps[n-1]
		if step.Action != Approach && step.Action != Fire && step.Actor != service && s.descendsFrom(step.Actor, service) {
			return n
		}
	}
	return 0
}

func (s *Story) descendsFrom(actor, ancestor int) bool {
	// A parent is older than its child, so this ends whatever a worker has sent.
	for actor > ancestor && actor <= len(s.Actors) && s.Actors[actor-1].Parent < actor {
		actor = s.Actors[actor-1].Parent
	}
	return actor == ancestor
}
