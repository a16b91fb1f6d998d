package point

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Split cuts a list at its commas, but not at those between the brackets of a
// generic type's name, or within a quoted name. It drops the quotes that only the
// list needed, since the workers of the first release do not know them.
func Split(list string) []string {
	var items []string
	for list != "" {
		var item string
		item, list = cutItem(list)
		if p, err := Parse(item); err == nil && isQuoted(item) {
			item = p.String()
		}
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

// cutItem returns the first item of a list, and what follows its comma.
func cutItem(list string) (item, rest string) {
	list = strings.TrimLeftFunc(list, unicode.IsSpace)
	start, depth := 0, 0
	if quoted, err := strconv.QuotedPrefix(list); err == nil && isQuoted(list) {
		start = len(quoted)
	}
	for i := start; i < len(list); i++ {
		switch {
		case list[i] == '[':
			depth++
		case list[i] == ']':
			depth--
		case list[i] == ',' && depth <= 0:
			return strings.TrimSpace(list[:i]), list[i+1:]
		}
	}
	return strings.TrimSpace(list), ""
}

// Join returns the list that Split cuts into the given points.
func Join(texts []string) string {
	items := slices.Clone(texts)
	for i, text := range texts {
		if p, err := Parse(text); err == nil {
			items[i] = p.typed()
		}
	}
	return strings.Join(items, ",")
}

// Spell returns the points with the given names, each as a user can type it, alone or in a list.
func Spell(names []string) []string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = Point{Name: name}.typed()
	}
	return texts
}

// typed is String, but also quotes a name that a list would cut, or that has unprintable characters.
func (p Point) typed() string {
	_, rest := cutItem(p.Name + ",next")
	fitsList := rest == "next" && strings.Count(p.Name, "[") == strings.Count(p.Name, "]")
	if fitsList && !strings.ContainsFunc(p.Name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return p.String()
	}
	return strconv.Quote(p.Name) + p.occurrence()
}
