// Package scan reads a package's source, and runs none of it, to tell which of
// its tests can reach explorer.Run and which machine types it defines.
//
// Only packages that lead to the explorer are type-checked, and all else that
// they import counts as empty. That is quick, and resolves every name that matters.
package scan

import (
	"cmp"
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/session/internal/gotool"
)

const (
	library     = "github.com/pswb/pswb/"
	explorerPkg = library + "explorer"
)

// Version changes whenever Scan may find something else in the same source.
const Version = 2

// Findings are what a package's source tells.
type Findings struct {
	// Tests names the top-level tests that can reach explorer.Run, in the order in which go test runs them.
	Tests []string `json:"tests"`
	// Machines has a row without hits for each machine and monitor type.
	Machines []coverage.Row `json:"machines"`
}

// UsesExplorer reports whether the target's test binary holds the explorer at all.
func UsesExplorer(target gotool.Target) bool {
	return slices.ContainsFunc(target.Parts, func(p *gotool.Package) bool { return p.Path() == explorerPkg })
}

// Scan reads the target. Its only error is one of syntax, or of reading a file.
func Scan(target gotool.Target) (Findings, error) {
	var found Findings
	fset := token.NewFileSet()
	g := &graph{edges: map[types.Object]*mentions{}, methods: map[types.Object][]types.Object{}}
	checked := map[string]*types.Package{}
	var tests []types.Object
	for _, p := range target.Parts {
		own := p.Path() == target.ImportPath || p.Path() == target.ImportPath+"_test"
		if !own && p.Path() == explorerPkg {
			checked[p.ImportPath] = explorerStub()
			g.run = checked[p.ImportPath].Scope().Lookup("Run")
			continue
		}
		if !own && !slices.ContainsFunc(p.Imports, func(path string) bool { return checked[path] != nil }) {
			continue
		}
		files, err := parse(fset, p)
		if err != nil {
			return found, err
		}
		info := &types.Info{Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}
		config := types.Config{Importer: importer{p, checked}, FakeImportC: true, Error: func(error) {}}
		pkg, _ := config.Check(p.Path(), fset, files, info)
		checked[p.ImportPath] = pkg
		if p.Path() == explorerPkg {
			g.run = pkg.Scope().Lookup("Run")
		}
		for _, file := range files {
			g.add(file, info)
			if own {
				tests = append(tests, testsIn(fset, file, info)...)
				found.Machines = append(found.Machines, machinesIn(fset, file, info, pkg)...)
			}
		}
	}
	for _, test := range tests {
		if g.reachesRun(test) && !slices.Contains(found.Tests, test.Name()) {
			found.Tests = append(found.Tests, test.Name())
		}
	}
	return found, nil
}

func parse(fset *token.FileSet, p *gotool.Package) ([]*ast.File, error) {
	var files []*ast.File
	for _, name := range slices.Concat(p.GoFiles, p.CgoFiles) {
		file, err := parseFile(fset, filepath.Join(p.Dir, name))
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

func explorerStub() *types.Package {
	pkg := types.NewPackage(explorerPkg, "explorer")
	pkg.Scope().Insert(types.NewVar(token.NoPos, pkg, "Run", types.Typ[types.Invalid]))
	pkg.MarkComplete()
	return pkg
}

type importer struct {
	from    *gotool.Package
	checked map[string]*types.Package
}

func (i importer) Import(path string) (*types.Package, error) {
	if pkg := i.checked[cmp.Or(i.from.ImportMap[path], path)]; pkg != nil {
		return pkg, nil
	}
	return nil, errors.ErrUnsupported
}

func testsIn(fset *token.FileSet, file *ast.File, info *types.Info) []types.Object {
	if !strings.HasSuffix(fset.File(file.Pos()).Name(), "_test.go") {
		return nil
	}
	var tests []types.Object
	for _, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && f.Recv == nil && isTest(f.Name.Name) && info.Defs[f.Name] != nil {
			if _, param := soleParam(f); param != "M" {
				tests = append(tests, info.Defs[f.Name])
			}
		}
	}
	return tests
}

func isTest(name string) bool {
	rest, ok := strings.CutPrefix(name, "Test")
	if !ok { // go test runs the saved inputs of a fuzz target as subtests.
		rest, ok = strings.CutPrefix(name, "Fuzz")
	}
	first, _ := utf8.DecodeRuneInString(rest)
	return ok && !unicode.IsLower(first)
}

// soleParam returns q and T if f's only parameter has the type *q.T or *T.
func soleParam(f *ast.FuncDecl) (qualifier *ast.Ident, name string) {
	if f.Type.Params.NumFields() != 1 {
		return nil, ""
	}
	if pointer, ok := f.Type.Params.List[0].Type.(*ast.StarExpr); ok {
		switch t := pointer.X.(type) {
		case *ast.Ident:
			return nil, t.Name
		case *ast.SelectorExpr:
			qualifier, _ = t.X.(*ast.Ident)
			return qualifier, t.Sel.Name
		}
	}
	return nil, ""
}

func machinesIn(fset *token.FileSet, file *ast.File, info *types.Info, pkg *types.Package) []coverage.Row {
	var rows []coverage.Row
	for _, decl := range file.Decls {
		f, ok := decl.(*ast.FuncDecl)
		if !ok || f.Name.Name != "Define" {
			continue
		}
		qualifier, param := soleParam(f)
		from, owner := importedAs(file, qualifier), receiver(info.Defs[f.Name])
		if param == "Def" && owner != nil && !isEmbedded(owner, info) && (from == "machine" || from == "monitor") {
			at := fset.Position(owner.Pos())
			rows = append(rows, coverage.Row{
				Key:  coverage.Key{Kind: coverage.Machine, Package: pkg.Path(), Machine: owner.Name()},
				File: filepath.ToSlash(at.Filename), Line: at.Line, Monitor: from == "monitor",
			})
		}
	}
	return rows
}

// isEmbedded reports whether a struct embeds the type, which then need not be a machine by itself.
func isEmbedded(t *types.TypeName, info *types.Info) bool {
	for name, obj := range info.Defs {
		if field, ok := obj.(*types.Var); ok && field.Embedded() && info.Uses[name] == t {
			return true
		}
	}
	return false
}

// importedAs returns which of the packages machine and monitor the file knows
// by the qualifier, which is nil for a dot import.
func importedAs(file *ast.File, qualifier *ast.Ident) string {
	want := "."
	if qualifier != nil {
		want = qualifier.Name
	}
	for _, spec := range file.Imports {
		name, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), library)
		if ours && (name == "machine" || name == "monitor") && (spec.Name == nil && name == want || spec.Name != nil && spec.Name.Name == want) {
			return name
		}
	}
	return ""
}

// receiver returns the type of which obj is a method, or nil if it is none or an interface's.
func receiver(obj types.Object) *types.TypeName {
	f, ok := obj.(*types.Func)
	if !ok || f.Signature().Recv() == nil {
		return nil
	}
	t := types.Unalias(f.Signature().Recv().Type())
	if pointer, ok := t.(*types.Pointer); ok {
		t = types.Unalias(pointer.Elem())
	}
	if named, ok := t.(*types.Named); ok && !types.IsInterface(named) {
		return named.Obj()
	}
	return nil
}
