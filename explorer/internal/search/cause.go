package search

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/internal/callers"
)

// This file looks in the user's source for the causes of nondeterminism.

// A cause is a kind of nondeterminism, with its remedy.
type cause string

const (
	byMap      cause = "the order of a map; range over machine.Range(c, m) instead"
	byClock    cause = "time.Now or another real clock; use c.Now and c.After instead"
	byRandom   cause = "math/rand or another source of randomness; use c.Rand() for IDs and jitter, and c.Intn only for a choice to explore"
	byUUID     cause = "a random ID; use uuid.NewRandomFromReader(c.Rand()) instead"
	byLeftover cause = "state left over from an earlier iteration; declare the variable inside the test body, or make it a field of a machine"

	unknownCause = "the cause is not known. Look for random IDs or jitter (use c.Rand()), a range over a map (use machine.Range), " +
		"a real clock (use c.Now), or state left over from an earlier iteration; pswb vet finds most of these, in dependencies too"
	unknownDelay = "the delay depends on something outside the explorer. If that is a back-off's jitter, switch it off and draw your own " +
		"from c.Rand(); pswb vet names such calls in dependencies"
)

// A clue is code that is known to differ from run to run.
type clue struct {
	cause cause
	site  callers.Site
}

func (c clue) String() string { return fmt.Sprintf("likely cause: %s (%v)", c.cause, c.site) }

// callDepth is how many calls away from a handler a clue may be.
const callDepth = 2

var (
	clockCall = regexp.MustCompile(`^time\.(Now|Since|Until)$`)
	// Constructors such as rand.New are left out, since a generator with a fixed seed repeats.
	randomCall = regexp.MustCompile(`^(math|crypto)/rand\.([^N]|N$|Norm)`)
	uuidCall   = regexp.MustCompile(`uuid\.New(String|Random|UUID|V[1467])?$`)
	mapsCall   = regexp.MustCompile(`^maps\.(Keys|Values|All)$`)
	sortCall   = regexp.MustCompile(`^(slices\.Sort|sort\.)`)
	version    = regexp.MustCompile(`/v\d+$`)
)

// A sourcePackage is a parsed folder. It has no types, so it knows things by name.
type sourcePackage struct {
	fset    *token.FileSet
	files   map[string]*ast.File
	funcs   map[string][]*ast.FuncDecl
	globals map[string]bool
}

// parsePackage reads what it can of the package that has the given file.
func parsePackage(file string) *sourcePackage {
	p := &sourcePackage{token.NewFileSet(), map[string]*ast.File{}, map[string][]*ast.FuncDecl{}, map[string]bool{}}
	entries, _ := os.ReadDir(filepath.Dir(file))
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), ".go") {
			continue
		}
		f, err := parser.ParseFile(p.fset, filepath.Join(filepath.Dir(file), entry.Name()), nil, parser.SkipObjectResolution)
		if err != nil {
			continue
		}
		p.files[entry.Name()] = f
		for _, decl := range f.Decls {
			switch decl := decl.(type) {
			case *ast.FuncDecl:
				p.funcs[decl.Name.Name] = append(p.funcs[decl.Name.Name], decl)
			case *ast.GenDecl:
				for _, spec := range decl.Specs {
					if spec, ok := spec.(*ast.ValueSpec); ok {
						for _, name := range spec.Names {
							p.globals[name.Name] = true
						}
					}
				}
			}
		}
	}
	return p
}

// cluesBefore returns the clues in the function around site, up to that line.
func cluesBefore(site callers.Site) []clue {
	p, fn := functionAt(site)
	if fn == nil {
		return nil
	}
	return p.clues(fn, fn, site.Line, callDepth)
}

// cluesIn returns the clues in all of the function around site.
func cluesIn(site callers.Site) []clue {
	p, fn := functionAt(site)
	if fn == nil {
		return nil
	}
	return p.clues(fn, fn, 0, callDepth)
}

// cluesToField returns the clues in what a handler assigns to a field, or if there are none, in all the handler.
func cluesToField(handler callers.Site, field string) []clue {
	p, fn := functionAt(handler)
	if fn == nil {
		return nil
	}
	field = field[strings.LastIndex(field, ".")+1:]
	var found []clue
	for n := range ast.Preorder(fn) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			if slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool { return lastName(e) == field }) {
				found = append(found, p.clues(fn, n, 0, callDepth)...)
			}
		case *ast.KeyValueExpr:
			if lastName(n.Key) == field {
				found = append(found, p.clues(fn, n, 0, callDepth)...)
			}
		}
	}
	if found != nil {
		return found
	}
	return p.clues(fn, fn, 0, callDepth)
}

// functionAt returns the innermost function that has the site's line, or nil.
func functionAt(site callers.Site) (p *sourcePackage, fn ast.Node) {
	if site.File == "" {
		return nil, nil
	}
	p = parsePackage(site.File)
	file := p.files[filepath.Base(site.File)]
	if file == nil {
		return nil, nil
	}
	for n := range ast.Preorder(file) {
		switch n.(type) {
		case *ast.FuncDecl, *ast.FuncLit:
			if p.fset.Position(n.Pos()).Line <= site.Line && site.Line <= p.fset.Position(n.End()).Line {
				fn = n
			}
		}
	}
	return p, fn
}

// clues returns those in code, which is part of fn, and in what it calls. Unless lastLine is 0, it stops after that line.
func (p *sourcePackage) clues(fn, code ast.Node, lastLine, depth int) []clue {
	var found []clue
	sorts := false
	for n := range ast.Preorder(code) {
		at := p.fset.Position(n.Pos())
		if lastLine > 0 && at.Line > lastLine {
			continue
		}
		var why cause
		switch n := n.(type) {
		case *ast.RangeStmt:
			if p.isMap(fn, n.X) {
				why = byMap
			}
		case *ast.IncDecStmt:
			if p.isGlobal(fn, n.X) {
				why = byLeftover
			}
		case *ast.AssignStmt:
			if n.Tok == token.ADD_ASSIGN && p.isGlobal(fn, n.Lhs[0]) {
				why = byLeftover
			}
		case *ast.CallExpr:
			name := p.imported(n.Fun)
			switch callees := p.funcs[lastName(n.Fun)]; {
			case clockCall.MatchString(name):
				why = byClock
			case randomCall.MatchString(name):
				why = byRandom
			case uuidCall.MatchString(name):
				why = byUUID
			case mapsCall.MatchString(name):
				why = byMap
			case sortCall.MatchString(name):
				sorts = true
			case name == "" && depth > 0 && len(callees) == 1 && isOwnCall(fn, n):
				found = append(found, p.clues(callees[0], callees[0], 0, depth-1)...)
			}
		}
		if why != "" {
			found = append(found, clue{why, callers.Site{File: at.Filename, Line: at.Line}})
		}
	}
	return slices.DeleteFunc(found, func(c clue) bool { return sorts && c.cause == byMap })
}

// isOwnCall reports whether call, in fn, is of a plain function or of a method of fn's receiver.
func isOwnCall(fn ast.Node, call *ast.CallExpr) bool {
	method, ok := call.Fun.(*ast.SelectorExpr)
	if !ok {
		return true
	}
	decl, ok := fn.(*ast.FuncDecl)
	return ok && decl.Recv != nil && declares(decl.Recv, lastName(method.X))
}

// imported returns a name such as math/rand.Int for a function of another package, or else "".
func (p *sourcePackage) imported(e ast.Expr) string {
	selector, ok := e.(*ast.SelectorExpr)
	if !ok {
		return ""
	}
	pkg, ok := selector.X.(*ast.Ident)
	if !ok {
		return ""
	}
	for _, spec := range p.files[filepath.Base(p.fset.File(e.Pos()).Name())].Imports {
		full, _ := strconv.Unquote(spec.Path.Value)
		full = version.ReplaceAllString(full, "")
		name := path.Base(full)
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if name == pkg.Name {
			return full + "." + selector.Sel.Name
		}
	}
	return ""
}

func (p *sourcePackage) isGlobal(fn ast.Node, e ast.Expr) bool {
	name, ok := e.(*ast.Ident)
	return ok && p.globals[name.Name] && !declares(fn, name.Name)
}

// isMap reports whether e is a map literal, or a name whose declarations all say that it is a map.
func (p *sourcePackage) isMap(fn ast.Node, e ast.Expr) bool {
	name := lastName(e)
	if name == "" {
		return showsMap(e)
	}
	var declared []ast.Expr
	if _, plain := e.(*ast.Ident); plain {
		declared = declarations(fn, name)
	}
	if declared == nil {
		for _, file := range p.files {
			for _, decl := range file.Decls {
				if _, ok := decl.(*ast.GenDecl); ok {
					declared = append(declared, declarations(decl, name)...)
				}
			}
		}
	}
	return declared != nil && !slices.ContainsFunc(declared, func(e ast.Expr) bool { return !showsMap(e) })
}

func declares(code ast.Node, name string) bool { return declarations(code, name) != nil }

// declarations returns the type, or else the first value, of each variable or field of that name in code.
func declarations(code ast.Node, name string) []ast.Expr {
	var found []ast.Expr
	named := func(id *ast.Ident) bool { return id.Name == name }
	for n := range ast.Preorder(code) {
		switch n := n.(type) {
		case *ast.Field:
			if slices.ContainsFunc(n.Names, named) {
				found = append(found, n.Type)
			}
		case *ast.ValueSpec:
			i := slices.IndexFunc(n.Names, named)
			if i >= 0 && n.Type == nil && i < len(n.Values) {
				found = append(found, n.Values[i])
			} else if i >= 0 {
				found = append(found, n.Type)
			}
		case *ast.AssignStmt:
			i := slices.IndexFunc(n.Lhs, func(e ast.Expr) bool { return lastName(e) == name })
			if i >= 0 && n.Tok == token.DEFINE {
				found = append(found, n.Rhs[min(i, len(n.Rhs)-1)])
			}
		}
	}
	return found
}

// showsMap reports whether e is a map type, or a literal or a make of one.
func showsMap(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.MapType:
		return true
	case *ast.CompositeLit:
		return showsMap(e.Type)
	case *ast.CallExpr:
		return lastName(e.Fun) == "make" && len(e.Args) > 0 && showsMap(e.Args[0])
	}
	return false
}

// lastName returns b for b and for a.b, and "" for other expressions.
func lastName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	}
	return ""
}
