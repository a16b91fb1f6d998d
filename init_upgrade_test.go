package pswb

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/scaffold"
)

// outdatedModule returns a module and its copy of the library, which is as if an
// earlier pswb had made it. The user has edited one file of it, and added another.
func outdatedModule(t *testing.T) (dir, copied string) {
	dir = t.TempDir()
	initIn(t, scaffold.Options{Dir: dir, LibraryOnly: true})
	copied = filepath.Join(dir, "third_party", "pswb")
	manifest := read(t, filepath.Join(copied, "copied.sum"))
	for name, text := range map[string]string{"machine/machine.go": "earlier", "internal/gone/gone.go": "gone"} {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(copied, name)), 0o777))
		write(t, filepath.Join(copied, name), text)
		manifest += fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(text)), name)
	}
	write(t, filepath.Join(copied, "copied.sum"), manifest)
	write(t, filepath.Join(copied, "monitor", "monitor.go"), "edited")
	require.NoError(t, os.Mkdir(filepath.Join(copied, "otelpswb"), 0o777))
	write(t, filepath.Join(copied, "otelpswb", "otelpswb.go"), "added")
	return dir, copied
}

func TestUpgradeLosesNothing(t *testing.T) {
	for _, hasManifest := range []bool{true, false} {
		t.Run(fmt.Sprint("manifest=", hasManifest), func(t *testing.T) {
			dir, copied := outdatedModule(t)
			if !hasManifest {
				require.NoError(t, os.Remove(filepath.Join(copied, "copied.sum")))
			}
			goMod, backup := read(t, filepath.Join(dir, "go.mod")), filepath.Join(dir, "third_party", "_pswb.old")

			said := initIn(t, scaffold.Options{Dir: dir, Upgrade: true})
			require.Contains(t, said, "./third_party/_pswb.old")
			require.Contains(t, said, "left your own files as they are: otelpswb/otelpswb.go")
			for _, name := range []string{"machine/machine.go", "monitor/monitor.go"} {
				require.Equal(t, read(t, name), read(t, filepath.Join(copied, name)))
			}
			require.NoDirExists(t, filepath.Join(copied, "internal", "gone"))
			require.Equal(t, "added", read(t, filepath.Join(copied, "otelpswb", "otelpswb.go")))
			require.Equal(t, goMod, read(t, filepath.Join(dir, "go.mod")))
			require.Equal(t, "edited", read(t, filepath.Join(backup, "monitor", "monitor.go")))
			if hasManifest {
				require.NoDirExists(t, filepath.Join(backup, "machine"))
			} else {
				require.Equal(t, "gone", read(t, filepath.Join(backup, "internal", "gone", "gone.go")))
			}

			require.Contains(t, initIn(t, scaffold.Options{Dir: dir, Upgrade: true}), "is already that of this pswb")
			write(t, filepath.Join(copied, "monitor", "monitor.go"), "edited again")
			require.Contains(t, initIn(t, scaffold.Options{Dir: dir, Upgrade: true}), "if you need them: monitor/monitor.go")
			require.Equal(t, "edited", read(t, filepath.Join(backup, "monitor", "monitor.go")))
			require.Equal(t, "edited again", read(t, filepath.Join(backup+"2", "monitor", "monitor.go")))
		})
	}
}

func TestUpgradeTouchesOnlyACopy(t *testing.T) {
	const required = "require github.com/pswb/pswb v0.1.0\n"
	for lines, want := range map[string]string{
		"":       "no copy of the library to upgrade",
		required: "go get github.com/pswb/pswb@main",
		required + "replace github.com/pswb/pswb => ./checkout\n":         "update that folder yourself",
		required + "replace github.com/pswb/pswb => ./third_party/pswb\n": "is a link",
	} {
		dir, checkout := t.TempDir(), t.TempDir()
		write(t, filepath.Join(dir, "go.mod"), "module shop\n\ngo 1.26.0\n"+lines)
		require.NoError(t, os.Mkdir(filepath.Join(dir, "third_party"), 0o777))
		require.NoError(t, os.Symlink(checkout, filepath.Join(dir, "third_party", "pswb")))
		_, err := scaffold.Init(scaffold.Options{Dir: dir, Upgrade: true})
		require.ErrorContains(t, err, want)
		require.NoFileExists(t, filepath.Join(checkout, "go.mod"))
	}
}
