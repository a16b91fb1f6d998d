package strategy

const portfolioName = "portfolio"

// No strategy wins everywhere, so the default is a mix. A name that stands twice gets twice the
// iterations. Lag finds the most where timeouts and broadcasts matter, and pos where they do not.
// The first turns differ the most from each other, since many searches end after a few.
var portfolio = []string{
	"lag:6", "pos", "rare", "prob:3", "lag:6", "pct:3", "rare", "random", "rare", "rotate:5",
	"lag:10", "rare", "lag:6", "rare", "pos", "rare", "lag:6", "rare", "lag:6", "rare",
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
