package strategy

// rare begins most iterations with the steps of an earlier one, up to a situation that the
// search has seldom been in. The explorer keeps those steps and takes them again. From
// there on, one of rare's members decides.
type rare struct {
	Strategy // the member of the running iteration
	members  []Strategy
}

// A name that stands twice gets twice the iterations.
var rareMembers = []string{"lag:6", "lag:6", "lag:6", "lag:6", "lag:10", "pos", "pos", "random"}

func (r *rare) Start(it Iteration) {
	if r.members == nil {
		for _, name := range rareMembers {
			member, _ := New(name) // These names are built in, and reserved.
			r.members = append(r.members, member)
		}
	}
	r.Strategy = r.members[it.Rand.IntN(len(r.members))]
	r.Strategy.Start(it)
}

// BranchesOff tells the explorer to begin this strategy's iterations from its archive.
func (*rare) BranchesOff() {}
