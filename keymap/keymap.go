// Package keymap is the one table of what can be done in the workbench, and
// with which keys. The footer, the help and the key table in the manual are all
// made from it. It reads one file, the user's own bindings, and draws nothing.
//
// It is the inside of the pswb command, and no part of the API that releases keep.
package keymap

import (
	"slices"
	"strings"
)

// An Action is something that a key does. Its value is the name by which users rebind it.
type Action string

// A Scope is where an action applies: everywhere, on a screen, or on one pane
// of a screen, written "Screen/Pane". The narrowest scope that has a key wins.
type Scope string

func (s Scope) holds(inner Scope) bool {
	return s == Everywhere || s == inner || strings.HasPrefix(string(inner), string(s)+"/")
}

// Title returns the scope as a heading.
func (s Scope) Title() string {
	if screen, pane, ok := strings.Cut(string(s), "/"); ok {
		return screen + ", " + pane + " pane"
	}
	return string(s)
}

// A Binding is a row of the table.
type Binding struct {
	Action Action
	Scope  Scope
	Keys   []string // as Bubble Tea names them: "G", "ctrl+d", "pgdown"
	Short  string   // for the footer
	Help   string   // for the help and the manual
}

// defaults holds the shipped bindings in the order of actions.go, which the help and the manual follow.
var defaults []Binding

// bind declares an action, and adds its row to the defaults.
func bind(action Action, scope Scope, keys, short, help string) Action {
	defaults = append(defaults, Binding{action, scope, strings.Fields(keys), short, help})
	return action
}

// yielding holds the actions that bindYielding has declared.
var yielding []Action

// bindYielding is bind for an action that is newer than the first release. Users may have
// bound its keys to something else by then, so it gives up any key that their file takes.
func bindYielding(action Action, scope Scope, keys, short, help string) Action {
	yielding = append(yielding, action)
	return bind(action, scope, keys, short, help)
}

// A Map is the table, with the user's keys in place.
type Map struct{ bindings []Binding }

// Default returns the table as it is shipped.
func Default() *Map { return &Map{slices.Clone(defaults)} }

// Lookup returns what key does in scope, or "" for nothing.
func (m *Map) Lookup(scope Scope, key string) Action {
	var best Binding
	for _, b := range m.bindings {
		if b.Scope.holds(scope) && slices.Contains(b.Keys, key) && (best.Action == "" || best.Scope.holds(b.Scope)) {
			best = b
		}
	}
	return best.Action
}

// Binding returns the row of an action.
func (m *Map) Binding(action Action) Binding {
	if i := m.index(action); i >= 0 {
		return m.bindings[i]
	}
	return Binding{}
}

func (m *Map) index(action Action) int {
	return slices.IndexFunc(m.bindings, func(b Binding) bool { return b.Action == action })
}

// Key returns the key to name in a hint about an action.
func (m *Map) Key(action Action) string {
	if keys := m.Binding(action).Keys; len(keys) > 0 {
		return keys[0]
	}
	return "(" + string(action) + " has no key)"
}

// A Group is the bindings of one scope.
type Group struct {
	Scope    Scope
	Bindings []Binding
}

func (m *Map) groups() []Group {
	var groups []Group
	for _, b := range m.bindings {
		i := slices.IndexFunc(groups, func(g Group) bool { return g.Scope == b.Scope })
		if i < 0 {
			i, groups = len(groups), append(groups, Group{Scope: b.Scope})
		}
		groups[i].Bindings = append(groups[i].Bindings, b)
	}
	return groups
}

// Help returns the groups of the screen that scope is on: those in force
// first, then the other panes', then the keys that work everywhere.
func (m *Map) Help(scope Scope) []Group {
	screen, _, _ := strings.Cut(string(scope), "/")
	rank := func(g Group) int { // the first of these that holds, or -1 on another screen
		return slices.Index([]bool{g.Scope == scope, g.Scope == Scope(screen), Scope(screen).holds(g.Scope), g.Scope == Everywhere}, true)
	}
	groups := slices.DeleteFunc(m.groups(), func(g Group) bool { return rank(g) < 0 })
	slices.SortStableFunc(groups, func(a, b Group) int { return rank(a) - rank(b) })
	return groups
}
