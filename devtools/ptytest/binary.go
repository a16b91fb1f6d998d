// Package ptytest runs the real pswb in a terminal emulator, for tests. It
// builds the binary, starts processes and writes to temporary folders only.
package ptytest

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

const module = "github.com/pswb/pswb"

var scratch string

// Main is the TestMain of a package that uses this one.
func Main(m *testing.M) {
	var err error
	scratch, err = os.MkdirTemp("", "pswb-pty-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	m.Run() // The testing package exits with its result.
}

func goOutput(args ...string) (string, error) {
	out, err := exec.Command("go", args...).Output()
	if exit, ok := err.(*exec.ExitError); ok {
		err = fmt.Errorf("go %s: %w\n%s", args[0], err, exit.Stderr)
	}
	return strings.TrimSpace(string(out)), err
}

var (
	root  = sync.OnceValues(func() (string, error) { return goOutput("list", "-m", "-f", "{{.Dir}}", module) })
	goEnv = sync.OnceValues(func() (string, error) { return goOutput("env", "GOENV") })
	build = sync.OnceValues(func() (string, error) {
		if scratch == "" {
			return "", fmt.Errorf("call ptytest.Main from TestMain")
		}
		dir, err := root()
		if err != nil {
			return "", err
		}
		// The test cache notices only the files that the test itself looks at.
		filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
			if err == nil && d.IsDir() && d.Name()[0] == '.' && path != dir {
				return fs.SkipDir
			}
			return nil
		})
		path := filepath.Join(scratch, "pswb")
		// The build cache keeps what go run links, but not what go build does. So the
		// packages that need the command share one link, and each runs "cp binary path".
		_, err = goOutput("run", "-C", dir, "-exec", "cp", "./cmd/pswb", path)
		return path, err
	})
)

func must(t testing.TB, get func() (string, error)) string {
	t.Helper()
	value, err := get()
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// Root returns the folder of the checkout.
func Root(t testing.TB) string { return must(t, root) }

// Binary returns the path of pswb, which is built once.
func Binary(t testing.TB) string { return must(t, build) }

// StableDir returns an empty folder that is removed when the test ends. Unlike that of
// t.TempDir, its path is the same from run to run, unless another run is using it. The
// build cache knows a package by its folder, so what is unchanged there is not compiled again.
func StableDir(t testing.TB, name string) string {
	t.Helper()
	for n := 1; ; n++ {
		dir := filepath.Join(os.TempDir(), fmt.Sprintf("pswb-%s-%d", name, n))
		err := os.Mkdir(dir, 0o700)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			if err := os.RemoveAll(dir); err != nil {
				t.Error(err)
			}
		})
		return dir
	}
}

// Module makes a module named example.com/user that depends on the checkout and
// holds copies of the files in the folder from. Its path has a space and an accent.
func Module(t testing.TB, from string) string {
	t.Helper()
	dir := filepath.Join(StableDir(t, filepath.Base(from)), "my café")
	if err := os.CopyFS(dir, os.DirFS(from)); err != nil {
		t.Fatal(err)
	}
	mod := fmt.Sprintf("module example.com/user\n\ngo 1.26.0\n\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, Root(t))
	if err := os.WriteFile(filepath.Join(dir, "go.mod"), []byte(mod), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir
}
