package pswb

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pswb/pswb/devtools/ptytest"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { ptytest.Main(m) }

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func pages(t *testing.T) []string {
	paths, err := filepath.Glob("docs/*.md")
	require.NoError(t, err)
	return append(paths, "README.md")
}

type block struct{ language, text string }

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func blocks(t *testing.T, page string) (all []block) {
	for _, m := range fenced.FindAllStringSubmatch(read(t, page), -1) {
		all = append(all, block{m[1], m[2]})
	}
	return all
}

func squeezed(code string) string { return strings.Join(strings.Fields(code), " ") }

// goFiles returns the text of every Go file in the checkout.
func goFiles(t *testing.T) (files []string) {
	require.NoError(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && !strings.Contains(path, "testdata") {
			files = append(files, squeezed(read(t, path)))
		}
		return err
	}))
	return files
}

// holdsInOrder reports whether text has all the parts, one after another.
func holdsInOrder(text string, parts []string) bool {
	for _, part := range parts {
		var found bool
		_, text, found = strings.Cut(text, squeezed(part))
		if !found {
			return false
		}
	}
	return true
}

// A block of Go is an excerpt of one compiled file; "// …" stands for what it leaves out.
func TestGoInTheManualIsCompiled(t *testing.T) {
	files, checked := goFiles(t), 0
	for _, page := range pages(t) {
	next:
		for _, b := range blocks(t, page) {
			if b.language != "go" {
				continue
			}
			checked++
			for _, file := range files {
				if holdsInOrder(file, strings.Split(b.text, "// …")) {
					continue next
				}
			}
			t.Errorf("%s: no Go file holds\n%s", page, b.text)
		}
	}
	require.Greater(t, checked, 5)
}

func TestTraceInTheManualOpens(t *testing.T) {
	_, err := trace.Parse(blocks(t, "docs/formats.md")[0].text)
	require.NoError(t, err)
}

var (
	link      = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	inline    = regexp.MustCompile("`[^`]*`")
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notAnchor = regexp.MustCompile(`[^\w\- ]`)
)

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		if page != "README.md" {
			require.Contains(t, read(t, "README.md"), "]("+filepath.ToSlash(page)+")", "the README's table lacks a page")
		}
		for _, m := range link.FindAllStringSubmatch(inline.ReplaceAllString(fenced.ReplaceAllString(read(t, page), ""), ""), -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			_, err := os.Stat(target)
			require.NoError(t, err, page)
			if m[2] != "" {
				var anchors []string
				for _, h := range heading.FindAllStringSubmatch(read(t, target), -1) {
					anchors = append(anchors, strings.ReplaceAll(notAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
				}
				require.Contains(t, anchors, m[2], "%s links to %s", page, target)
			}
		}
	}
}

// shell runs a script with pswb on the path.
func shell(t *testing.T, dir, script string) (output string, status int) {
	cmd := exec.Command("bash", "-e", "-c", script)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(ptytest.Binary(t))+string(filepath.ListSeparator)+os.Getenv("PATH"), "GOWORK=off")
	out, err := cmd.CombinedOutput()
	require.NotNil(t, cmd.ProcessState, err)
	return string(out), cmd.ProcessState.ExitCode()
}

var (
	pswbCommand = regexp.MustCompile(`(?m)^ *(?:pswb|go run \./cmd/pswb)( [^#|&>\n]*)`)
	goCommand   = regexp.MustCompile(`(?m)^ *(?:\w+=\S+ )*go (?:test|run|install) .*$`)
	localPath   = regexp.MustCompile(` (\./[\w/]*\w)`)
	testName    = regexp.MustCompile(`-(?:run|bench) '?\^?(\w+)`)
)

// Many commands of the manual take long, or need a cluster or a terminal. Of those
// outside the tutorial, pswb must accept the flags, and the packages and tests must exist.
func TestCommandsInTheManual(t *testing.T) {
	code, checked := strings.Join(goFiles(t), "\n"), 0
	for _, page := range pages(t) {
		commands := strings.Join(regexp.MustCompile(`(?m)^    \S.*$`).FindAllString(fenced.ReplaceAllString(read(t, page), ""), -1), "\n")
		for _, b := range blocks(t, page) {
			if b.language == "sh" {
				commands += "\n" + b.text
			}
		}
		for _, m := range pswbCommand.FindAllStringSubmatch(commands, -1) {
			out, status := shell(t, t.TempDir(), "pswb"+m[1]+" --help")
			require.Zero(t, status, "%s: %s\n%s", page, m[0], out)
			checked++
		}
		for _, command := range goCommand.FindAllString(commands, -1) {
			for _, m := range localPath.FindAllStringSubmatch(command, -1) {
				require.DirExists(t, m[1], "%s: %s", page, command)
			}
			for _, m := range testName.FindAllStringSubmatch(command, -1) {
				require.Regexp(t, `func (Test|Benchmark)?\w*`+m[1], code, "%s: %s", page, command)
			}
		}
	}
	require.Greater(t, checked, 10)
}

// patch applies a block of diff to a file.
func patch(t *testing.T, path, diff string) {
	var before, after string
	for line := range strings.Lines(diff) {
		if line[0] != '+' {
			before += line[1:]
		}
		if line[0] != '-' {
			after += line[1:]
		}
	}
	text := read(t, path)
	require.Equal(t, 1, strings.Count(text, before), diff)
	write(t, path, strings.Replace(text, before, after, 1))
}

// The tutorial is followed literally. A block of text is the output before it; "…" stands for what it leaves out.
func TestTutorial(t *testing.T) {
	dir, output := filepath.Dir(moduleFolder(t)), ""
	var workbench *ptytest.Terminal
	for _, b := range blocks(t, "docs/tutorial.md") {
		switch b.language {
		case "text":
			require.True(t, holdsInOrder(squeezed(output), strings.Split(b.text, "…")), "want\n%s\nin\n%s", b.text, output)
		case "diff":
			patch(t, filepath.Join(dir, "tickets.go"), b.text)
		case "sh":
			if workbench != nil {
				workbench.Press("r")
				workbench.Wait("gone")
				workbench = nil
			}
			for line := range strings.Lines(b.text) {
				command, exit, _ := strings.Cut(strings.TrimSpace(line), " # exits with ")
				if folder, ok := strings.CutPrefix(command, "cd "); ok {
					dir = filepath.Join(dir, folder)
				} else if command == "pswb" {
					workbench = ptytest.Start(t, ptytest.Options{Dir: dir})
					workbench.Wait("TestTickets")
					workbench.Press(ptytest.Enter)
					workbench.Wait("ticket 1 was handed out twice", "c.Assert(", "Number: 1")
				} else {
					var status int
					output, status = shell(t, dir, command)
					want, _ := strconv.Atoi(exit)
					require.Equal(t, want, status, "%s\n%s", command, output)
				}
			}
		}
	}
	require.Contains(t, output, "states")
}

func TestTheReadmeShowsTheRealReport(t *testing.T) {
	output, _ := shell(t, "examples", "out='"+t.TempDir()+`'
		pswb test --out "$out" ./checkout >/dev/null
		pswb replay --out "$out" "$out"/traces/TestCheckout/*.trace`)
	all := blocks(t, "README.md")
	report := all[slices.IndexFunc(all, func(b block) bool { return b.language == "text" })].text
	require.True(t, holdsInOrder(squeezed(output), strings.Split(report, "…")), "want\n%s\nin\n%s", report, output)
}

func TestArchitectureListsEveryPackage(t *testing.T) {
	page := read(t, "docs/architecture.md")
	for name := range dependencies(t) {
		require.Contains(t, page, "`"+name+"`")
	}
}
