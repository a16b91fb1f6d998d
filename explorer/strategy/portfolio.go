package strategy

const portfolioName = "portfolio"

// No strategy wins everywhere, so the default is all of them, from shallow to
// deep settings. A name that stands twice gets twice the iterations.
var portfolio = []string{
	"random", "pct:3", "prob:3", "pos", "pct:10", "ql",
	"pct:2", "delay:3", "prob:1", "pct:30", "random", "delay:10", "pct:1", "prob:6", "pos", "pct:5",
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
