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
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"github.com/pswb/pswb/internal/textfile"
)

// Library holds the source of the library, laid out as in its module. The
// module's root package sets it.
var Library fs.FS

const (
	libraryPath = "github.com/pswb/pswb"
	// The library is copied here, since no module proxy has it. The copy builds
	// offline and on every colleague's machine, and matches this command.
	libraryDir = "./third_party/pswb"
	goVersion  = "1.26.0"
)

// A userModule is the module that the service goes into.
type userModule struct {
	*modfile.File
	root           string
	isNew, changed bool
}

// findModule returns the module that dir lies in, or a new one at dir.
func findModule(dir, path string) (*userModule, error) {
	for root := dir; ; root = filepath.Dir(root) {
		name := filepath.Join(root, "go.mod")
		if text, err := os.ReadFile(name); err == nil {
			if path != "" {
				return nil, fmt.Errorf("--module is for a new module, but the folder lies in that of %s", name)
			}
			f, err := modfile.Parse(name, text, nil)
			if err == nil && f.Module == nil {
				err = fmt.Errorf("%s names no module", name)
			}
			return &userModule{File: f, root: root}, err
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

// hasLibrary reports whether the module, or its workspace, gets the library somehow.
func (m *userModule) hasLibrary() bool {
	ours := slices.ContainsFunc(m.Replace, func(r *modfile.Replace) bool { return r.Old.Path == libraryPath && r.New.Path == libraryDir })
	if ours {
		return exists(filepath.Join(m.root, libraryDir))
	}
	return slices.ContainsFunc(m.Require, func(r *modfile.Require) bool { return r.Mod.Path == libraryPath }) ||
		!m.isNew && m.goOutput("list", "-m", libraryPath) != ""
}

func (p *plan) addLibrary(m *userModule) error {
	if m.isNew {
		p.say("made the module %s", m.Module.Mod.Path)
		if work := m.goOutput("env", "GOWORK"); work != "" && work != "off" {
			p.say("the folder lies in the workspace of %s: add it with \"go work use\", or set GOWORK=off", work)
		}
	}
	if m.hasLibrary() {
		p.say("the module already has the library")
		return nil
	}
	target := filepath.Join(m.root, libraryDir)
	p.files[filepath.Join(target, "go.mod")] = fmt.Appendf(nil, "module %s\n\ngo %s\n", libraryPath, goVersion)
	err := fs.WalkDir(Library, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasSuffix(path, "_test.go") {
			p.files[filepath.Join(target, path)], err = fs.ReadFile(Library, path)
		}
		return err
	})
	p.say("copied the library to %s in the module, and pointed go.mod at it; commit that folder with your code", libraryDir)
	if m.Go == nil || version.Compare("go"+m.Go.Version, "go"+goVersion) < 0 {
		p.say("raised the go line of go.mod to %s, which the library needs", goVersion)
		err = errors.Join(err, m.AddGoStmt(goVersion))
	}
	if exists(filepath.Join(m.root, "vendor", "modules.txt")) {
		p.say("the module is vendored: run \"go mod vendor\"")
	}
	m.changed = true
	return errors.Join(err, m.AddRequire(libraryPath, "v0.0.0"), m.AddReplace(libraryPath, "", libraryDir, ""))
}
