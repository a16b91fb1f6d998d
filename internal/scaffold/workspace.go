package scaffold

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"

	"github.com/pswb/pswb/internal/textfile"
)

// A workspace is the go.work that applies in a module's folder. A nil one is none.
type workspace struct {
	*modfile.WorkFile
	path, root string
	others     []*userModule // the modules that it uses, without that one
	// includes says that it uses that module, or will since the module is new.
	includes bool
	changed  bool
}

// findWorkspace returns the workspace that the go command would use for m, or nil.
func findWorkspace(m *userModule) (*workspace, error) {
	path := m.goOutput("env", "GOWORK")
	if path == "" || path == "off" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f, err := modfile.ParseWork(path, text, nil)
	if err != nil {
		return nil, err
	}
	w := &workspace{WorkFile: f, path: path, root: filepath.Dir(path), includes: m.isNew}
	for _, use := range f.Use {
		dir := resolve(w.root, use.Path)
		if isSameDir(dir, m.root) {
			w.includes = true
			continue
		}
		other, err := readModule(dir)
		if err != nil {
			return nil, fmt.Errorf("%s uses a module that cannot be read: %w", path, err)
		}
		w.others = append(w.others, other)
	}
	return w, nil
}

// isSameDir reports whether two paths lead to one folder, perhaps through links.
func isSameDir(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return a == b || errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// override returns the source that the workspace gives to all its modules, whatever they say themselves.
func (w *workspace) override() source {
	if w == nil || !w.includes {
		return source{}
	}
	for _, other := range w.others {
		if other.Module.Mod.Path == libraryPath {
			return other.source()
		}
	}
	return replacementIn(w.Replace, w.root)
}

// source returns where the workspace's other modules get the library.
func (w *workspace) source() source {
	if w == nil || !w.includes {
		return source{}
	}
	var replaced, required source
	for _, other := range w.others {
		if s := other.source(); s.isReplaced() {
			replaced = cmp.Or(replaced, s)
		} else {
			required = cmp.Or(required, s)
		}
	}
	return cmp.Or(w.override(), replaced, required)
}

// join makes the workspace fit the module, which has the library by now.
func (p *plan) join(m *userModule, w *workspace) error {
	if w == nil {
		return nil
	}
	if !w.includes {
		p.say("%s does not use the module: set GOWORK=off, or add it with \"go work use\" and run \"pswb init --library-only\"", w.path)
		return nil
	}
	var err error
	if !slices.ContainsFunc(w.Use, func(use *modfile.Use) bool { return isSameDir(resolve(w.root, use.Path), m.root) }) {
		p.say("added the module to %s", w.path)
		w.changed = true
		err = w.AddUse(relative(w.root, m.root), "")
	}
	if w.Go == nil || isBelow(w.Go.Version, m.Go.Version) {
		p.say("raised the go line of go.work to %s, which the module needs", m.Go.Version)
		if w.Toolchain != nil && isBelow(w.Toolchain.Name, m.Go.Version) {
			w.DropToolchainStmt()
		}
		w.changed = true
		err = errors.Join(err, w.AddGoStmt(m.Go.Version))
	}
	if w.hasConflict(m) {
		to := w.source().replacementFrom(w.root)
		p.say("the workspace's modules replace the library in different ways, so go.work now chooses %s for all", to)
		w.changed = true
		err = errors.Join(err, w.AddReplace(libraryPath, "", to.Path, to.Version))
	}
	if (m.changed || w.changed) && exists(filepath.Join(w.root, "vendor", "modules.txt")) {
		p.say("the workspace is vendored: run \"go work vendor\"")
	}
	return err
}

// hasConflict reports whether the go command would refuse the workspace for its modules' replace lines.
func (w *workspace) hasConflict(m *userModule) bool {
	if w.override().isReplaced() {
		return false
	}
	chosen := w.source()
	return chosen.isReplaced() && slices.ContainsFunc(append([]*userModule{m}, w.others...), func(member *userModule) bool {
		s := member.source()
		return s.isReplaced() && (s.dir != chosen.dir || s.fork != chosen.fork)
	})
}

func (w *workspace) save() error {
	if w == nil || !w.changed {
		return nil
	}
	w.Cleanup()
	return textfile.Write(w.path, modfile.Format(w.Syntax))
}
