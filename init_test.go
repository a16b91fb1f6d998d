package pswb

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pswb/pswb/devtools/ptytest"
	"github.com/pswb/pswb/internal/scaffold"
	"github.com/stretchr/testify/require"
)

func goIn(t *testing.T, dir string, args ...string) string {
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "GOPROXY=off")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return string(out)
}

func write(t *testing.T, path, text string) {
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
}

// moduleFolder returns a path with a space and an accent, whose parent is an empty folder. The
// tests that compile a copy of the library all have their module there, so that it is compiled once.
func moduleFolder(t *testing.T) string {
	parent := filepath.Join(ptytest.StableDir(t, "init"), "my café")
	require.NoError(t, os.Mkdir(parent, 0o777))
	return filepath.Join(parent, "tickets")
}

func TestInitInAnEmptyFolder(t *testing.T) {
	dir := moduleFolder(t)
	oddlyNamed := filepath.Join(filepath.Dir(dir), "Mon café 2")
	done, err := scaffold.Init(scaffold.Options{Dir: oddlyNamed})
	require.NoError(t, err)
	require.Equal(t, oddlyNamed, done.Package)
	require.NoError(t, os.Rename(oddlyNamed, dir))
	goIn(t, dir, "mod", "tidy")
	require.Regexp(t, `^ok\s+example.com/moncaf2\s`, goIn(t, dir, "test", "-vet=off", "./..."))

	write(t, filepath.Join(dir, "tickets.go"), "mine")
	_, err = scaffold.Init(scaffold.Options{Dir: dir})
	require.ErrorContains(t, err, "overwrites nothing")
	kept, _ := os.ReadFile(filepath.Join(dir, "tickets.go"))
	require.Equal(t, "mine", string(kept))

	require.NoError(t, os.RemoveAll(filepath.Join(dir, "third_party")))
	_, err = scaffold.Init(scaffold.Options{Dir: dir, LibraryOnly: true})
	require.NoError(t, err)
	require.FileExists(t, filepath.Join(dir, "third_party", "pswb", "machine", "machine.go"))
}

func TestInitInAModule(t *testing.T) {
	dir := moduleFolder(t)
	require.NoError(t, os.Mkdir(dir, 0o777))
	write(t, filepath.Join(dir, "go.mod"), "// a remark\nmodule shop\n\ngo 1.21\n")
	write(t, filepath.Join(dir, "main.go"), "package main\n\nfunc main() {}\n")
	_, err := scaffold.Init(scaffold.Options{Dir: dir, Module: "other"})
	require.ErrorContains(t, err, "--module is for a new module")

	done, err := scaffold.Init(scaffold.Options{Dir: dir})
	require.NoError(t, err)
	require.Equal(t, filepath.Join(dir, "tickets"), done.Package)
	require.Contains(t, done.Changes, "raised the go line of go.mod to 1.26.0, which the library needs")
	done, err = scaffold.Init(scaffold.Options{Dir: filepath.Join(dir, "a", "type")})
	require.NoError(t, err)
	require.Contains(t, done.Changes, "the module already has the library")
	require.Regexp(t, `ok\s+shop/a/type\s.*\nok\s+shop/tickets\s`, goIn(t, dir, "test", "-vet=off", "./..."))
	text, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
	require.Contains(t, string(text), "// a remark\n")
}
