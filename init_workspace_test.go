package pswb

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/scaffold"
)

// initIn runs Init with the options, and returns all that it says.
func initIn(t *testing.T, o scaffold.Options) string {
	done, err := scaffold.Init(o)
	require.NoError(t, err)
	return strings.Join(done.Changes, "\n")
}

// libraryOf returns the folder from which the packages in dir get the library, with
// the workspace if there is one. It fails unless all their imports can be found.
func libraryOf(t *testing.T, dir string) string {
	cmd := exec.Command("go", "list", "-deps", "-test", "-f", `{{if eq .Name "machine"}}{{.Module.Dir}}{{end}}`, "./...")
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "GOPROXY=off")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return strings.TrimSpace(string(out))
}

func TestInitSharesTheLibraryOfAWorkspace(t *testing.T) {
	t.Setenv("GOWORK", "")
	root := t.TempDir()
	old, added := filepath.Join(root, "old"), filepath.Join(root, "added")
	require.NoError(t, os.Mkdir(old, 0o777))
	write(t, filepath.Join(old, "go.mod"), "module old\n\ngo 1.21\n\ntoolchain go1.21.5\n")
	write(t, filepath.Join(root, "go.work"), "// a remark\ngo 1.21\n\ntoolchain go1.21.5\n\nuse ./old\n")

	said := initIn(t, scaffold.Options{Dir: old})
	require.Contains(t, said, "raised the go line of go.work")
	require.Contains(t, said, `others can neither "go install" this module nor import it`)
	require.Contains(t, initIn(t, scaffold.Options{Dir: added}), "added the module to")
	require.NoDirExists(t, filepath.Join(added, "third_party"))
	require.Contains(t, read(t, filepath.Join(root, "go.work")), "// a remark\n")
	require.Contains(t, initIn(t, scaffold.Options{Dir: added, Upgrade: true}), "../old/third_party/pswb is already")

	for _, work := range []string{"", "off"} {
		t.Setenv("GOWORK", work)
		for _, dir := range []string{old, added} {
			require.Equal(t, filepath.Join(old, "third_party", "pswb"), libraryOf(t, dir))
		}
	}
}

func TestInitSettlesTwoCopiesInAWorkspace(t *testing.T) {
	t.Setenv("GOWORK", "")
	root := t.TempDir()
	a, b := filepath.Join(root, "a"), filepath.Join(root, "b")
	initIn(t, scaffold.Options{Dir: a})
	initIn(t, scaffold.Options{Dir: b})
	work := filepath.Join(root, "go.work")

	const withoutB = "go 1.26.0\n\nuse ./a\n"
	write(t, work, withoutB)
	require.Contains(t, initIn(t, scaffold.Options{Dir: b, LibraryOnly: true}), "does not use the module")
	require.Equal(t, withoutB, read(t, work))

	write(t, work, withoutB+"use ./b\n")
	require.Contains(t, initIn(t, scaffold.Options{Dir: b, LibraryOnly: true}), "go.work now chooses ./a/third_party/pswb")
	require.Equal(t, filepath.Join(a, "third_party", "pswb"), libraryOf(t, b))
}
