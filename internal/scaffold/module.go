package scaffold

import (
	"cmp"
	"errors"
	"fmt"
	"go/version"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"github.com/pswb/pswb/internal/textfile"
)

// A userModule is a module of the user's, such as the one that the service goes into.
type userModule struct {
	*modfile.File
	root           string
	isNew, changed bool
}

// findModule returns the module that dir lies in, or a new one at dir.
func findModule(dir, path string) (*userModule, error) {
	for root := dir; ; root = filepath.Dir(root) {
		name := filepath.Join(root, "go.mod")
		if _, err := os.Stat(name); err == nil {
			if path != "" {
				return nil, fmt.Errorf("--module is for a new module, but the folder lies in that of %s", name)
			}
			return readModule(root)
		} else if errors.Is(err, fs.ErrPermission) {
			return nil, err
		}
		if root == filepath.Dir(root) {
			break
		}
	}
	path = cmp.Or(path, "example.com/"+identifier(filepath.Base(dir)))
	if err := module.CheckImportPath(path); err != nil {
		return nil, fmt.Errorf("--module: %w", err)
	}
	m := &userModule{File: new(modfile.File), root: dir, isNew: true, changed: true}
	return m, errors.Join(m.AddModuleStmt(path), m.AddGoStmt(goVersion))
}

// readModule returns the module whose go.mod is in root.
func readModule(root string) (*userModule, error) {
	name := filepath.Join(root, "go.mod")
	text, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	f, err := modfile.Parse(name, text, nil)
	if err == nil && f.Module == nil {
		err = fmt.Errorf("%s names no module", name)
	}
	return &userModule{File: f, root: root}, err
}

// raiseGo raises the module's go line to what the library needs.
func (p *plan) raiseGo(m *userModule) error {
	if m.Go != nil && !isBelow(m.Go.Version, goVersion) {
		return nil
	}
	p.say("raised the go line of go.mod to %s, which the library needs", goVersion)
	if m.Toolchain != nil && isBelow(m.Toolchain.Name, goVersion) {
		m.DropToolchainStmt()
	}
	m.changed = true
	return m.AddGoStmt(goVersion)
}

// isBelow compares two versions of Go, each with or without "go" before it. What is no version is below nothing.
func isBelow(a, b string) bool {
	a, b = "go"+strings.TrimPrefix(a, "go"), "go"+strings.TrimPrefix(b, "go")
	return version.IsValid(a) && version.Compare(a, b) < 0
}

func (m *userModule) save() error {
	if !m.changed {
		return nil
	}
	m.Cleanup()
	return textfile.Write(filepath.Join(m.root, "go.mod"), modfile.Format(m.Syntax))
}

// goOutput returns what the go command prints in the module's root, or "" if it fails.
func (m *userModule) goOutput(args ...string) string {
	cmd := exec.Command("go", args...)
	for cmd.Dir = m.root; !exists(cmd.Dir); {
		cmd.Dir = filepath.Dir(cmd.Dir)
	}
	cmd.Env = append(os.Environ(), "GOPROXY=off")
	out, err := cmd.Output()
	if err != nil {
		return ""
	}
	return strings.TrimSpace(string(out))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
