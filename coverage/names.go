package coverage

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/internal/typename"
)

// Types identifies the Go types that a Key names, so that like-named types keep rows of
// their own. The strings are only for comparing. They are empty in rows that the first release wrote.
type Types struct {
	Machine string `json:"machine,omitempty"`
	Event   string `json:"event,omitempty"`
	Target  string `json:"target,omitempty"`
	// Declared is the name that the definition gives the event, if that is not its plain name.
	Declared string `json:"declared,omitempty"`
}

// plainKey returns the key that r has while no like-named type is known.
func (r *Row) plainKey() Key {
	key := r.Key
	if r.Types.Machine != "" {
		key.Machine = typename.Plain(r.Types.Machine)
	}
	if r.Types.Event != "" {
		key.Event = cmp.Or(r.Types.Declared, typename.Plain(r.Types.Event))
	}
	if r.Types.Target != "" {
		key.Target = typename.Plain(r.Types.Target)
	}
	return key
}

// A namespace holds the types among which names must differ.
type namespace struct {
	kind           Kind
	machine, state string
}

// A naming gathers the names that types have in their namespaces.
type naming struct {
	holders map[usage][]string // the types that have the name
	alike   map[usage][]string // the types that have it as their plain name
}

// A usage is a name in a namespace.
type usage struct {
	namespace
	name string
}

func newNaming() naming { return naming{map[usage][]string{}, map[usage][]string{}} }

func (n naming) add(in namespace, name, id string) {
	if holders := n.holders[usage{in, name}]; id != "" && !slices.Contains(holders, id) {
		n.holders[usage{in, name}] = append(holders, id)
		plain := usage{in, typename.Plain(id)}
		n.alike[plain] = append(n.alike[plain], id)
	}
}

// distinct returns name, or a qualified name if another type has it too.
func (n naming) distinct(in namespace, name, id string) string {
	if id == "" || len(n.holders[usage{in, name}]) < 2 {
		return name
	}
	return typename.Among(id, n.alike[usage{in, typename.Plain(id)}]...)
}

// eventSpace returns the namespace of r's event: a state's rules, a state's transitions or a machine's sends.
func (r *Row) eventSpace() namespace {
	if r.Kind == Message {
		return namespace{Send, r.Types.Machine, ""}
	}
	return namespace{r.Kind, r.Types.Machine, r.State}
}

// nameEvents qualifies the events that would have one name in one namespace.
func nameEvents(rows []Row) {
	events := newNaming()
	for i := range rows {
		r := &rows[i]
		events.add(r.eventSpace(), r.plainKey().Event, r.Types.Event)
	}
	for i := range rows {
		r := &rows[i]
		r.Event = events.distinct(r.eventSpace(), r.plainKey().Event, r.Types.Event)
	}
}

// nameMachines qualifies the like-named machine types of one package, and those that one
// machine sends to. A type whose name is qualified in some row gets such a name in all.
func nameMachines(rows []Row) {
	machines, qualified := newNaming(), map[string]bool{}
	var everywhere namespace
	for i := range rows {
		r := &rows[i]
		plain := r.plainKey()
		machines.add(everywhere, plain.Machine, r.Types.Machine)
		machines.add(namespace{Machine, r.Package, ""}, plain.Machine, r.Types.Machine)
		machines.add(namespace{Message, r.Types.Machine, ""}, plain.Target, r.Types.Target)
	}
	for i := range rows {
		r := &rows[i]
		plain := r.plainKey()
		if r.Machine != plain.Machine || machines.distinct(namespace{Machine, r.Package, ""}, r.Machine, r.Types.Machine) != r.Machine {
			qualified[r.Types.Machine] = true
		}
		if machines.distinct(namespace{Message, r.Types.Machine, ""}, plain.Target, r.Types.Target) != plain.Target {
			qualified[r.Types.Target] = true
		}
	}
	for i := range rows {
		r := &rows[i]
		if qualified[r.Types.Machine] {
			r.Machine = machines.distinct(everywhere, r.plainKey().Machine, r.Types.Machine)
		}
		if qualified[r.Types.Target] {
			r.Target = machines.distinct(everywhere, r.plainKey().Target, r.Types.Target)
		}
	}
}

// hasNamesakes reports whether any two types in the rows have the same plain name.
func hasNamesakes(rows []Row) bool {
	byName, seen := map[string]bool{}, map[string]bool{"": true}
	for i := range rows {
		for _, id := range [...]string{rows[i].Types.Machine, rows[i].Types.Event} {
			if seen[id] {
				continue
			}
			if byName[typename.Plain(id)] {
				return true
			}
			seen[id], byName[typename.Plain(id)] = true, true
		}
	}
	return false
}

// Points returns every name of the failover point at the row. The first has the plain names of its
// types, which like-named types share. The others have their packages too.
func (r *Row) Points() []string {
	spelled := *r
	spelled.Key = r.plainKey()
	if spelled.Point() == "" {
		return nil
	}
	spellings := func(plain, id string) []string {
		if id == "" {
			return []string{plain}
		}
		return append([]string{plain}, typename.Qualified(id)...)
	}
	var names []string
	events := spellings(spelled.Event, r.Types.Event)
	for _, machine := range spellings(spelled.Machine, r.Types.Machine) {
		for _, event := range events {
			spelled.Machine, spelled.Event = machine, event
			names = append(names, spelled.Point())
		}
	}
	return names
}
