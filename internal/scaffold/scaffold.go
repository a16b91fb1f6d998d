// Package scaffold is pswb init: it writes a small service into a folder, and
// gives the module there the library. It creates files, and adds lines to go.mod
// and go.work. Only an upgrade replaces files, and only in the copy of the library.
package scaffold

import (
	"embed"
	"errors"
	"fmt"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/textfile"
)

//go:embed starter/*.go
var starter embed.FS

const starterName = "tickets"

// Options say what Init does.
type Options struct {
	Dir string
	// Module is the path of a new module; by default it comes from the folder's name.
	Module string
	// LibraryOnly leaves out the service.
	LibraryOnly bool
	// Upgrade renews the module's copy of the library, and writes no service.
	Upgrade bool
}

// A Result says what Init has done.
type Result struct {
	Package string   // the folder of the service
	Changes []string // sentences for the user
}

// A plan is all that Init will write, gathered first so that a refusal leaves nothing half done.
type plan struct {
	Result
	files map[string][]byte // new ones, by path
}

// Init writes the service into the folder, or into a folder beneath it if that already holds Go code.
func Init(o Options) (Result, error) {
	dir, err := filepath.Abs(o.Dir)
	if err != nil {
		return Result{}, err
	}
	p := &plan{files: map[string][]byte{}}
	m, err := findModule(dir, o.Module)
	if err != nil {
		return Result{}, err
	}
	w, err := findWorkspace(m)
	if err != nil {
		return Result{}, err
	}
	if o.Upgrade {
		err := p.upgrade(m, w)
		return p.Result, err
	}
	if !o.LibraryOnly {
		if err := p.addService(dir); err != nil {
			return Result{}, err
		}
	}
	if err := p.addLibrary(m, w); err != nil {
		return Result{}, err
	}
	paths := slices.Sorted(maps.Keys(p.files))
	for _, path := range paths {
		if _, err := os.Lstat(path); err == nil {
			return Result{}, fmt.Errorf("%s is already there, and init overwrites nothing; name another folder", path)
		}
	}
	for _, path := range paths {
		if err := textfile.Write(path, p.files[path]); err != nil {
			return Result{}, err
		}
	}
	return p.Result, errors.Join(m.save(), w.save())
}

func (p *plan) say(format string, args ...any) {
	p.Changes = append(p.Changes, fmt.Sprintf(format, args...))
}

func (p *plan) addService(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	name := identifier(filepath.Base(dir))
	hasCode := slices.ContainsFunc(entries, func(e os.DirEntry) bool { return strings.HasSuffix(e.Name(), ".go") })
	if hasCode && !slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == starterName+".go" }) {
		dir, name = filepath.Join(dir, starterName), starterName
		if others, _ := os.ReadDir(dir); len(others) > 0 {
			return fmt.Errorf("%s is already there, and init overwrites nothing; name another folder", dir)
		}
	}
	for _, file := range []string{starterName + ".go", starterName + "_test.go"} {
		source, err := starter.ReadFile("starter/" + file)
		if err != nil {
			return err
		}
		rename := strings.NewReplacer("package "+starterName, "package "+name, "Package "+starterName, "Package "+name)
		p.files[filepath.Join(dir, file)] = []byte(rename.Replace(string(source)))
	}
	p.Package = dir
	p.say("wrote %[1]s.go, a service, and %[1]s_test.go, its monitor and failover test", starterName)
	return nil
}

var notInName = regexp.MustCompile(`[^a-z0-9]`)

// identifier makes a name for a package or a module from that of a folder.
func identifier(folder string) string {
	name := notInName.ReplaceAllString(strings.ToLower(folder), "")
	if !token.IsIdentifier(name) || name == "main" {
		return starterName
	}
	return name
}
