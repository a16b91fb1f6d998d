package keymap

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"
)

var update = flag.Bool("update", false, "rewrite the key table in docs/workbench.md")

func TestTheShippedTableIsSound(t *testing.T) {
	m := Default()
	if a, b, key := m.clash(m); a != "" {
		t.Errorf("%s and %s both have %q", a, b, key)
	}
	for i, b := range m.bindings {
		if m.index(b.Action) != i || len(b.Keys) == 0 || b.Short == "" || b.Help == "" {
			t.Errorf("%s stands twice, or lacks keys or help", b.Action)
		}
		for _, key := range b.Keys {
			if canonical(key) != key {
				t.Errorf("%s has the key %q, which no terminal sends", b.Action, key)
			}
		}
	}
}

func TestTheNarrowestScopeWins(t *testing.T) {
	m := Default()
	for _, c := range []struct {
		scope Scope
		key   string
		want  Action
	}{
		{Explore, "enter", Run}, {ExploreViolations, "enter", OpenViolation}, {ExploreViolations, "f", Arm},
		{Drive, "enter", Take}, {Drive, "q", Quit}, {Drive, "f", ""}, {Replay, "b", Break},
	} {
		if got := m.Lookup(c.scope, c.key); got != c.want {
			t.Errorf("%s in %s does %q, want %q", c.key, c.scope, got, c.want)
		}
	}
}

const sample = "# mine\nversion = 1\nzoom = Z ctrl+alt+z\nexplore.run = f5\nexplore.reset = none\nup = j\ndown = k\n"

func load(t *testing.T, data []byte) (*Map, []error) {
	path := filepath.Join(t.TempDir(), "keys")
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestRebinding(t *testing.T) {
	m, problems := load(t, []byte(sample))
	if problems != nil {
		t.Fatal(problems)
	}
	for key, want := range map[string]Action{"Z": Zoom, "ctrl+alt+z": Zoom, "z": "", "f5": Run, "enter": "", "R": "", "j": Up, "k": Down} {
		if got := m.Lookup(Explore, key); got != want {
			t.Errorf("%s does %q, want %q", key, got, want)
		}
	}
}

func TestANewerActionGivesUpAKeyThatTheFileTakes(t *testing.T) {
	m, problems := load(t, []byte("explore.drive = d"))
	if got := m.Lookup(Explore, "d"); problems != nil || got != DriveByHand || len(m.Binding(OpenReaching).Keys) > 0 {
		t.Errorf("d does %q, with the problems %v", got, problems)
	}
	if got := Default().Lookup(Explore, "d"); got != OpenReaching {
		t.Errorf("as shipped, d now does %q", got)
	}
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	want, _ := load(t, []byte(sample))
	wide := []byte{0xFF, 0xFE}
	for _, u := range utf16.Encode([]rune(sample)) {
		wide = append(wide, byte(u), byte(u>>8))
	}
	for name, text := range map[string]string{
		"CRLF":        strings.ReplaceAll(sample, "\n", "\r\n"),
		"BOM":         "\uFEFF" + sample,
		"UTF-16":      string(wide),
		"blanks":      strings.ReplaceAll(sample, "\n", " \t\n\n"),
		"comments":    strings.ReplaceAll(sample, "\n", "  # why\n"),
		"quotes":      strings.NewReplacer("= 1", `= "1"`, "f5", `"f5"`).Replace(sample),
		"no version":  strings.Replace(sample, "version = 1\n", "", 1),
		"letter case": strings.NewReplacer("zoom", "Zoom", "Z ctrl+alt+z", "Shift+z ALT+Ctrl+Z", "f5", "F5", "none", "NONE").Replace(sample),
	} {
		if got, problems := load(t, []byte(text)); problems != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads differently: %v", name, problems)
		}
	}
}

func TestABadLineIsReportedAndLeftOut(t *testing.T) {
	for text, want := range map[string]string{
		"zom = Z":                   `line 1: unknown action "zom"`,
		"\nzoom Z":                  `line 2: want "action = keys"`,
		"zoom = hyper+z":            `unknown key "hyper+z"`,
		"zoom =":                    `write "none"`,
		"zoom = z\nzoom = Y":        "already bound on line 1",
		"explore.sweep = f":         `explore.sweep cannot have the key "f", which is also that of explore.failover-here`,
		"drive.undo = q":            "also that of quit",
		"zoom = X":                  "also that of drive.crash",
		"zoom = q\nhelp = z":        "line 2: help cannot",
		"zoom = Z\nversion = 2":     `has version "2", but this pswb reads version 1`,
		strings.Repeat("x\n", 1000): "and 980 more problems",
	} {
		m, problems := load(t, []byte(text))
		if err := errors.Join(problems...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
		if !reflect.DeepEqual(m, Default()) {
			t.Errorf("%.40q changed the table", text)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add("explore.open-violation = f\nquit = ctrl++ = é")
	f.Fuzz(func(t *testing.T, text string) {
		m, _ := parse(text)
		if a, b, key := m.clash(Default()); a != "" {
			t.Errorf("%s and %s both have %q", a, b, key)
		}
	})
}

func TestTheManualHasTheTable(t *testing.T) {
	const path, marker = "../docs/workbench.md", "<!-- The rest is written by: go test ./keymap -update -->\n"
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, table, found := strings.Cut(strings.ReplaceAll(string(data), "\r\n", "\n"), marker)
	switch want := Default().markdown(); {
	case !found:
		t.Fatalf("%s lacks the line %s", path, marker)
	case *update:
		if err := os.WriteFile(path, []byte(prose+marker+want), 0o666); err != nil {
			t.Fatal(err)
		}
	case table != want:
		t.Errorf("the key table in %s is out of date: run go test ./keymap -update", path)
	}
	_, example, _ := strings.Cut(prose, "```ini\n")
	example, _, _ = strings.Cut(example, "```")
	if m, problems := parse(example); problems != nil || reflect.DeepEqual(m, Default()) {
		t.Errorf("the manual's example rebinds nothing, or has problems: %v", problems)
	}
}

// markdown returns the whole table, for the manual.
func (m *Map) markdown() string {
	var b strings.Builder
	for _, g := range m.groups() {
		fmt.Fprintf(&b, "\n### %s\n\n| Keys | Action | Does |\n|---|---|---|\n", g.Scope.Title())
		for _, row := range g.Bindings {
			keys := strings.ReplaceAll(strings.Join(row.Keys, "` `"), "|", `\|`)
			fmt.Fprintf(&b, "| `%s` | `%s` | %s |\n", keys, row.Action, row.Help)
		}
	}
	return b.String()
}
