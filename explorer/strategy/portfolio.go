package strategy

const portfolioName = "portfolio"

// No strategy wins everywhere, so the default is all of them, from shallow to
// deep settings. A name that stands twice gets twice the iterations: lag has
// half of them, since it finds the most where timeouts and broadcasts matter.
var portfolio = []string{
	"lag:6", "pos", "lag:6", "prob:3", "lag:6", "pct:3", "lag:10", "random", "lag:5", "pct:10",
	"lag:6", "ql", "lag:6", "pct:1", "lag:10", "delay:5", "lag:6", "prob:6", "lag:8", "pct:30",
}

// Expand returns the strategies that take turns when names are asked for: the
// same names, with "portfolio" replaced by its members.
func Expand(names ...string) []string {
	var members []string
	for _, name := range names {
		if name == portfolioName {
			members = append(members, portfolio...)
		} else {
			members = append(members, name)
		}
	}
	return members
}
