package gotool

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A Package is what go list says of one. The ImportPath of a package that is
// compiled afresh for a test is followed by the test's, in brackets.
type Package struct {
	ImportPath, Name, Dir, ForTest string
	Standard, DepOnly              bool
	Module                         *struct{ Path, Dir, GoVersion string }
	Imports                        []string
	ImportMap                      map[string]string
	DefaultGODEBUG                 string
	Error                          *struct{ Pos, Err string }

	GoFiles, CgoFiles, CFiles, CXXFiles, HFiles, SFiles, SysoFiles, EmbedFiles []string
}

const listFields = "ImportPath,Name,Dir,ForTest,Standard,DepOnly,Module,Imports,ImportMap,DefaultGODEBUG,Error," +
	"GoFiles,CgoFiles,CFiles,CXXFiles,HFiles,SFiles,SysoFiles,EmbedFiles"

// Path returns the import path as source code spells it.
func (p *Package) Path() string {
	path, _, _ := strings.Cut(p.ImportPath, " ")
	return path
}

// A Target is a package that the user has named, with what its tests are made of.
type Target struct {
	*Package
	// Parts holds the packages of the test binary, each after those that it
	// imports, without the standard library. It is empty if there are no tests.
	Parts   []*Package
	godebug string
}

// LoadError returns what keeps the target's imports from being known. Such a
// package may hold explorable tests, so it cannot be passed over.
func (t Target) LoadError() error {
	for _, p := range append([]*Package{t.Package}, t.Parts...) {
		if p.Error != nil {
			return errors.New(strings.TrimPrefix(p.Error.Pos+": "+p.Error.Err, ": "))
		}
	}
	return nil
}

// List returns the packages that match the patterns.
func (t *Tool) List(ctx context.Context, patterns []string) ([]Target, error) {
	out, err := t.run(ctx, slices.Concat([]string{"list", "-e", "-deps", "-test", "-json=" + listFields}, t.Flags, []string{"--"}, patterns)...)
	if err != nil {
		return nil, err
	}
	all := map[string]*Package{}
	var named []*Package
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		p := new(Package)
		if err := decoder.Decode(p); err != nil {
			return nil, fmt.Errorf("cannot read the output of go list: %w", err)
		}
		all[p.ImportPath] = p
		if !p.DepOnly && p.ForTest == "" {
			named = append(named, p)
		}
	}
	var targets []Target
	for _, p := range named {
		if tested, ok := strings.CutSuffix(p.ImportPath, ".test"); ok && p.Name == "main" && all[tested] != nil {
			continue
		}
		target := Target{Package: p}
		if main := all[p.ImportPath+".test"]; main != nil {
			target.Parts, target.godebug = imported(all, main), main.DefaultGODEBUG
			p.Error = cmp.Or(p.Error, main.Error)
		}
		targets = append(targets, target)
	}
	slices.SortFunc(targets, func(a, b Target) int { return strings.Compare(a.ImportPath, b.ImportPath) })
	return targets, nil
}

func imported(all map[string]*Package, main *Package) []*Package {
	var parts []*Package
	seen := map[*Package]bool{}
	var visit func(*Package)
	visit = func(p *Package) {
		for _, path := range p.Imports {
			if dep := all[path]; dep != nil && !dep.Standard && !seen[dep] {
				seen[dep] = true
				visit(dep)
				parts = append(parts, dep)
			}
		}
	}
	visit(main)
	return parts
}

// A Digest identifies a test binary without building it.
type Digest struct {
	Source string // of the code alone: the same on every machine
	Binary string // also of the toolchain, its settings and the folders
}

// Digest reads the target's files. Those in the module cache never change, and
// go by their folder's name, which holds the version.
func (t *Tool) Digest(target Target) (Digest, error) {
	source, binary := sha256.New(), sha256.New()
	for _, p := range target.Parts {
		fmt.Fprintln(source, p.ImportPath)
		fmt.Fprintln(binary, p.Dir)
		if p.Module != nil {
			fmt.Fprintln(source, p.Module.GoVersion)
		}
		if version, cached := strings.CutPrefix(p.Dir, t.env["GOMODCACHE"]+string(filepath.Separator)); cached && strings.Contains(version, "@") {
			fmt.Fprintln(source, filepath.ToSlash(version), p.GoFiles)
			continue
		}
		for _, name := range slices.Concat(p.GoFiles, p.CgoFiles, p.CFiles, p.CXXFiles, p.HFiles, p.SFiles, p.SysoFiles, p.EmbedFiles) {
			data, err := os.ReadFile(filepath.Join(p.Dir, name))
			if err != nil {
				return Digest{}, err
			}
			fmt.Fprintln(source, name, len(data))
			source.Write(data)
		}
	}
	fmt.Fprintln(binary, source.Sum(nil), t.Flags, target.godebug)
	for _, name := range buildVariables {
		fmt.Fprintln(binary, t.env[name])
	}
	if strings.Contains(t.env["GOFLAGS"], "-overlay") { // the files that were read may not be those that are compiled
		fmt.Fprintln(binary, started)
	}
	return Digest{fmt.Sprintf("%x", source.Sum(nil)[:8]), fmt.Sprintf("%x", binary.Sum(nil)[:8])}, nil
}

var started = time.Now()
