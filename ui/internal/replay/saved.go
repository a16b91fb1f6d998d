package replay

import (
	"encoding/json"
	"slices"

	"github.com/pswb/pswb/session/debug"
)

// A savedState holds the breakpoints and watches, which outlast the screen.
type savedState struct {
	Breakpoints []debug.Breakpoint `json:"breakpoints,omitempty"`
	Watches     []string           `json:"watches,omitempty"`

	encoded json.RawMessage // the fields above, as of the last change
}

// load decodes as much of saved as it can. Damaged text is not replaced until the user changes something.
func (s *savedState) load(saved json.RawMessage) {
	_ = json.Unmarshal(saved, s)
	s.encoded = saved
}

func (s *savedState) changed() { s.encoded, _ = json.Marshal(s) }

func (s *savedState) find(b debug.Breakpoint) int {
	return slices.IndexFunc(s.Breakpoints, b.SamePlace)
}

func (s *savedState) remove(i int) {
	s.Breakpoints = slices.Delete(s.Breakpoints, i, i+1)
	s.changed()
}

// set adds a breakpoint, or replaces the one in its place.
func (s *savedState) set(b debug.Breakpoint) {
	if i := s.find(b); i >= 0 {
		s.Breakpoints[i] = b
	} else {
		s.Breakpoints = append(s.Breakpoints, b)
	}
	s.changed()
}

func (s *savedState) watch(expression string) {
	if !slices.Contains(s.Watches, expression) {
		s.Watches = append(s.Watches, expression)
		s.changed()
	}
}
