package scaffold

import (
	"cmp"
	"errors"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
)

const (
	libraryPath = "github.com/pswb/pswb"
	// The library is copied here, since no module proxy has it. The copy builds
	// offline and on every colleague's machine, and matches this command.
	libraryDir = "./third_party/pswb"
	// noVersion is required where a replace line says what is meant.
	noVersion = "v0.0.0"
	goVersion = "1.26.0"
)

const publishingAdvice = `with that replace line, others can neither "go install" this module nor import it; before you publish it, ` +
	`require the library from its git repository instead:
  go mod edit -dropreplace=` + libraryPath + ` -droprequire=` + libraryPath + `
  GOPRIVATE=` + libraryPath + ` go get ` + libraryPath + `@main`

// A source is where a module gets the library. The zero source is nowhere.
type source struct {
	required string         // the version in the require line
	dir      string         // the absolute folder that replaces it, if any
	fork     module.Version // the module that replaces it, if any
}

// replacementIn returns the source that the replace lines of a file in root give.
func replacementIn(lines []*modfile.Replace, root string) source {
	for _, r := range lines {
		switch {
		case r.Old.Path != libraryPath:
		case r.New.Version != "":
			return source{fork: r.New}
		default:
			return source{dir: resolve(root, r.New.Path)}
		}
	}
	return source{}
}

// source returns where the module gets the library outside any workspace.
func (m *userModule) source() source {
	if m.Module.Mod.Path == libraryPath {
		return source{dir: m.root}
	}
	s := replacementIn(m.Replace, m.root)
	for _, r := range m.Require {
		if r.Mod.Path == libraryPath {
			s.required = r.Mod.Version
		}
	}
	return s
}

func (s source) isReplaced() bool { return s.dir != "" || s.fork.Path != "" }

// isCopy reports whether the source is a folder to which init copies the library.
func (s source) isCopy() bool {
	return strings.HasSuffix(filepath.ToSlash(s.dir), strings.TrimPrefix(libraryDir, "."))
}

// replacementFrom returns what follows the arrow in a replace line of a file in root.
func (s source) replacementFrom(root string) module.Version {
	if s.dir == "" {
		return s.fork
	}
	return module.Version{Path: relative(root, s.dir)}
}

// resolve returns the folder that a path in a go.mod or go.work in root stands for.
func resolve(root, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(root, path)
}

// relative returns how a go.mod or go.work in root names a folder.
func relative(root, dir string) string {
	path, err := filepath.Rel(root, dir)
	if err != nil {
		return dir // It is on another drive.
	}
	path = filepath.ToSlash(path)
	if modfile.IsDirectoryPath(path) {
		return path
	}
	return "./" + path
}

// addLibrary gives the module the library: the one that its workspace has, or else a new copy.
func (p *plan) addLibrary(m *userModule, w *workspace) error {
	if m.isNew {
		p.say("made the module %s", m.Module.Mod.Path)
	}
	if m.Module.Mod.Path == libraryPath {
		p.say("the module already has the library")
		return nil
	}
	own := m.source()
	from := cmp.Or(own, w.source())
	needsCopy := from == source{} || from.isCopy() && !exists(from.dir)
	switch {
	case needsCopy:
		from.dir = cmp.Or(from.dir, filepath.Join(m.root, libraryDir))
		if err := p.addCopy(from.dir); err != nil {
			return err
		}
		p.say("copied the library to %s, and pointed go.mod at it; commit that folder with your code", relative(m.root, from.dir))
	case own != source{}:
		p.say("the module already has the library")
	default:
		p.say("pointed go.mod at the library that the workspace already has")
	}
	if err := p.require(m, from); err != nil {
		return err
	}
	if m.changed && exists(filepath.Join(m.root, "vendor", "modules.txt")) {
		p.say("the module is vendored: run \"go mod vendor\"")
	}
	if err := p.join(m, w); err != nil {
		return err
	}
	if from.isReplaced() && !own.isReplaced() {
		p.Changes = append(p.Changes, strings.Split(publishingAdvice, "\n")...)
	}
	return nil
}

// require adds the lines that the module lacks to get the library from a source.
func (p *plan) require(m *userModule, from source) error {
	own := m.source()
	err := p.raiseGo(m)
	if own.required == "" {
		m.changed = true
		err = errors.Join(err, m.AddRequire(libraryPath, cmp.Or(from.required, noVersion)))
	}
	if from.isReplaced() && !own.isReplaced() {
		m.changed = true
		to := from.replacementFrom(m.root)
		err = errors.Join(err, m.AddReplace(libraryPath, "", to.Path, to.Version))
	}
	return err
}
