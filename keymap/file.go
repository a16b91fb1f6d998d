package keymap

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pswb/pswb/internal/textfile"
)

const (
	fileVersion  = "1"
	maxFileBytes = 1 << 20
	maxProblems  = 20
)

// Path returns where the user's bindings are: pswb/keys under $XDG_CONFIG_HOME,
// or else under the system's folder for configuration. It is "" if there is none.
func Path() string {
	dir := os.Getenv("XDG_CONFIG_HOME")
	if !filepath.IsAbs(dir) {
		dir, _ = os.UserConfigDir()
	}
	if dir == "" {
		return ""
	}
	return filepath.Join(dir, "pswb", "keys")
}

// Load returns the table with the bindings in the file at path, which need not
// exist. The table is always usable: a line with a problem is left out and reported.
func Load(path string) (*Map, []error) {
	text, err := textfile.Read(path, maxFileBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return Default(), nil
	} else if err != nil {
		return Default(), []error{err}
	}
	m, problems := parse(text)
	if len(problems) > maxProblems {
		problems = append(problems[:maxProblems], fmt.Errorf("and %d more problems", len(problems)-maxProblems))
	}
	for i, problem := range problems {
		problems[i] = fmt.Errorf("%s: %w", path, problem)
	}
	return m, problems
}

// parse reads lines of the form "action = key key".
func parse(text string) (*Map, []error) {
	m := Default()
	var problems []error
	lineOf := map[Action]int{}
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		name, value, ok := strings.Cut(line, "=")
		action, value := Action(strings.ToLower(strings.TrimSpace(name))), cleanValue(value)
		keys, err := parseKeys(value)
		switch {
		case !ok:
			err = errors.New(`want "action = keys", such as "explore.run-all = A"`)
		case action == "version" && value == fileVersion:
			continue
		case action == "version":
			return Default(), []error{fmt.Errorf("line %d: the file has version %.20q, but this pswb reads version %s", i+1, value, fileVersion)}
		case m.index(action) < 0:
			err = fmt.Errorf("unknown action %.60q; the help (?) lists the names", action)
		case lineOf[action] > 0:
			err = fmt.Errorf("%s is already bound on line %d", action, lineOf[action])
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("line %d: %w", i+1, err))
			continue
		}
		m.bindings[m.index(action)].Keys, lineOf[action] = keys, i+1
	}
	// Rejecting a line restores its default keys, which may clash in turn, so repeat until nothing does.
	shipped := Default()
	for {
		a, b, key := m.clash(shipped)
		if lineOf[b] > lineOf[a] {
			a, b = b, a
		}
		if lineOf[a] == 0 {
			return m, problems
		}
		if lineOf[b] == 0 && slices.Contains(yielding, b) {
			loser := &m.bindings[m.index(b)]
			loser.Keys = slices.DeleteFunc(slices.Clone(loser.Keys), func(k string) bool { return k == key })
			continue
		}
		problems = append(problems, fmt.Errorf("line %d: %s cannot have the key %q, which is also that of %s; rebind that too", lineOf[a], a, key, b))
		m.bindings[m.index(a)] = shipped.Binding(a)
		delete(lineOf, a)
	}
}

var (
	comment = regexp.MustCompile(`\s#(\s|\pL).*`) // a # that stands first or last is a key
	quoted  = regexp.MustCompile(`^"(.*[^"\s].*)"$`)
)

// cleanValue returns a value without the spaces and quotes around it, and without a comment after it.
func cleanValue(value string) string {
	value = comment.ReplaceAllString(strings.TrimSpace(value), "")
	return quoted.ReplaceAllString(strings.TrimSpace(value), "$1")
}

// clash finds two actions that have the same key in the same place. A pane's
// action may hide one of a wider scope only if it does so as shipped.
func (m *Map) clash(shipped *Map) (first, second Action, key string) {
	for i, a := range m.bindings {
		for j, b := range m.bindings[:i] {
			if !a.Scope.holds(b.Scope) && !b.Scope.holds(a.Scope) {
				continue
			}
			hides := a.Scope != b.Scope && sharedKey(shipped.bindings[i], shipped.bindings[j]) != ""
			if key := sharedKey(a, b); key != "" && !hides {
				return a.Action, b.Action, key
			}
		}
	}
	return "", "", ""
}

func sharedKey(a, b Binding) string {
	for _, key := range a.Keys {
		if slices.Contains(b.Keys, key) {
			return key
		}
	}
	return ""
}

func parseKeys(text string) ([]string, error) {
	if strings.EqualFold(text, "none") {
		return nil, nil
	}
	keys := strings.Fields(text)
	if len(keys) == 0 {
		return nil, errors.New(`no keys follow the "="; write "none" to unbind an action`)
	}
	for i, word := range keys {
		keys[i] = canonical(word)
		if keys[i] == "" {
			return nil, fmt.Errorf("unknown key %.40q; keys look like x, X, ctrl+x, alt+enter, space, pgdown or f5", word)
		}
	}
	return keys, nil
}

var (
	namedKey = regexp.MustCompile(`^(enter|esc|tab|space|backspace|delete|insert|up|down|left|right|home|end|pgup|pgdown|f[1-9]|f1[0-9]|f20)$`)
	aliases  = map[string]string{"return": "enter", "escape": "esc", "pageup": "pgup", "pagedown": "pgdown", "del": "delete"}
)

// canonical returns a key as Bubble Tea names it, or "". Letter case matters
// only in a character that stands alone.
func canonical(word string) string {
	isChar := func(s string) bool {
		r, size := utf8.DecodeRuneInString(s)
		return size > 0 && size == len(s) && unicode.IsGraphic(r) && r != utf8.RuneError
	}
	if isChar(word) {
		return word
	}
	base, held := strings.ToLower(word), map[string]bool{}
	for {
		modifier, rest, _ := strings.Cut(base, "+")
		if rest == "" || modifier != "ctrl" && modifier != "alt" && modifier != "shift" {
			break
		}
		base, held[modifier] = rest, true
	}
	if alias, ok := aliases[base]; ok {
		base = alias
	}
	switch {
	case !isChar(base) && !namedKey.MatchString(base):
		return ""
	case isChar(base) && len(held) == 1 && held["shift"]:
		if upper := strings.ToUpper(base); upper != base {
			return upper
		}
		return ""
	}
	for _, modifier := range []string{"shift", "alt", "ctrl"} {
		if held[modifier] {
			base = modifier + "+" + base
		}
	}
	return base
}
