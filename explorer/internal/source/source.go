// Package source reads the user's source, to say which of a machine's fields a function
// uses, and on what line. Running the code cannot show that. The package knows syntax
// only, and reports nothing where it cannot tell or the source is not at hand.
package source

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/pswb/pswb/internal/callers"
)

// A Reader reads the source of one machine or monitor type. It is not safe for concurrent use.
type Reader struct {
	typ     reflect.Type
	dirs    map[string]string // by import path
	fset    *token.FileSet
	files   map[string]*ast.File // nil for one that cannot be read
	methods map[reflect.Type]map[string]*ast.FuncDecl
}

// NewReader returns a Reader for the struct t. The sites are in its package, and in those of what it embeds.
func NewReader(t reflect.Type, sites []callers.Site) *Reader {
	r := &Reader{
		typ: t, dirs: map[string]string{}, fset: token.NewFileSet(),
		files: map[string]*ast.File{}, methods: map[reflect.Type]map[string]*ast.FuncDecl{},
	}
	for _, s := range sites {
		if callers.IsUser(s) && r.dirs[packageOf(s.Func)] == "" {
			r.dirs[packageOf(s.Func)] = filepath.Dir(locate(s.File))
		}
	}
	return r
}

// packageOf returns the import path in the runtime's name for a function.
func packageOf(function string) string {
	function, _, _ = strings.Cut(function, "[")
	last := strings.LastIndexByte(function, '/') + 1
	name, _, _ := strings.Cut(function[last:], ".")
	return function[:last] + strings.ReplaceAll(name, "%2e", ".")
}

// locate finds a file that a build with -trimpath knows by its import path, if it
// is in the module of the working directory.
func locate(file string) string {
	dir, err := os.Getwd()
	if filepath.IsAbs(file) || err != nil {
		return file
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		mod, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
		for line := range strings.Lines(string(mod)) {
			if words := strings.Fields(line); len(words) > 1 && words[0] == "module" && strings.HasPrefix(file, words[1]+"/") {
				return filepath.Join(dir, strings.TrimPrefix(file, words[1]))
			}
		}
	}
	return file
}

func (r *Reader) parse(path string) *ast.File {
	path = filepath.Clean(path)
	file, known := r.files[path]
	if known {
		return file
	}
	file, err := parser.ParseFile(r.fset, path, nil, parser.SkipObjectResolution)
	if err != nil {
		file = nil
	}
	r.files[path] = file
	return file
}

func (r *Reader) site(n ast.Node) callers.Site {
	at := r.fset.Position(n.Pos())
	return callers.Site{File: filepath.ToSlash(at.Filename), Line: at.Line}
}

// baseName returns t's name without type arguments.
func baseName(t reflect.Type) string {
	name, _, _ := strings.Cut(t.Name(), "[")
	return name
}

// typeName returns T for the expressions T, *T and *T[A].
func typeName(x ast.Expr) string {
	switch x := x.(type) {
	case *ast.StarExpr:
		return typeName(x.X)
	case *ast.IndexExpr:
		return typeName(x.X)
	case *ast.IndexListExpr:
		return typeName(x.X)
	case *ast.Ident:
		return x.Name
	}
	return ""
}

// declared returns the methods that t declares. One that is declared twice, under different build tags, is nil.
func (r *Reader) declared(t reflect.Type) map[string]*ast.FuncDecl {
	methods, known := r.methods[t]
	dir := r.dirs[t.PkgPath()]
	if known || dir == "" {
		return methods
	}
	methods = map[string]*ast.FuncDecl{}
	r.methods[t] = methods
	entries, _ := os.ReadDir(dir) // Without the source, no method is known.
	for _, entry := range entries {
		for _, f := range r.methodsIn(filepath.Join(dir, entry.Name()), t) {
			if _, twice := methods[f.Name.Name]; twice {
				methods[f.Name.Name] = nil
			} else {
				methods[f.Name.Name] = f
			}
		}
	}
	return methods
}

func (r *Reader) methodsIn(path string, t reflect.Type) []*ast.FuncDecl {
	if !strings.HasSuffix(path, ".go") {
		return nil
	}
	name := baseName(t)
	text, _ := os.ReadFile(path)
	if !bytes.Contains(text, []byte(name+") ")) && !bytes.Contains(text, []byte(name+"[")) {
		return nil // This saves parsing most files.
	}
	file := r.parse(path)
	if file == nil || strings.HasSuffix(file.Name.Name, "_test") != strings.HasSuffix(t.PkgPath(), "_test") {
		return nil
	}
	var methods []*ast.FuncDecl
	for _, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && f.Recv.NumFields() == 1 && f.Body != nil && typeName(f.Recv.List[0].Type) == name {
			methods = append(methods, f)
		}
	}
	return methods
}

// function returns the named function of t's package, if it lies in a file that has methods of t.
func (r *Reader) function(t reflect.Type, name string) *ast.FuncDecl {
	for _, method := range r.declared(t) {
		if method == nil {
			continue
		}
		for _, decl := range r.parse(r.fset.File(method.Pos()).Name()).Decls {
			if f, ok := decl.(*ast.FuncDecl); ok && f.Recv == nil && f.Body != nil && f.Name.Name == name {
				return f
			}
		}
	}
	return nil
}

// method returns the named method of the struct t, and the type that declares it, which t may embed.
func (r *Reader) method(t reflect.Type, name string) (*ast.FuncDecl, reflect.Type) {
	if f, declared := r.declared(t)[name]; declared {
		return f, t
	}
	if r.dirs[t.PkgPath()] == "" {
		return nil, nil // Its own method, if it has one, would hide those of what it embeds.
	}
	for field := range t.Fields() {
		if !field.Anonymous || field.Type.Kind() != reflect.Struct {
			continue
		}
		if f, owner := r.method(field.Type, name); f != nil {
			return f, owner
		}
	}
	return nil, nil
}
