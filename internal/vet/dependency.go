package vet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/types/typeutil"
)

const (
	dependsOnRandom = "%s returns a value that comes from %s, randomness that the explorer does not control; give it c.Rand(), which is also an io.Reader, or set its jitter to 0 and draw your own, or call it in machine.Await with a mock for tests"
	dependsOnClock  = "%s returns a value that comes from %s, the real clock; use c.Now, or call it in machine.Await with a mock for tests"
)

// A flow finds the functions of a dependency whose results come from a clock or from global randomness.
// Merely reading a clock, as a logger does, is harmless. So only values are followed, and only plain data counts.
type flow struct {
	*analysis.Pass
	sources map[types.Object]string // of functions and package variables, such as "time.Now"
}

func exportSources(pass *analysis.Pass) {
	w := flow{pass, map[types.Object]string{}}
	for known := -1; known < len(w.sources); {
		known = len(w.sources)
		for _, file := range pass.Files {
			for _, decl := range file.Decls {
				w.declaration(decl)
			}
		}
	}
	for obj, source := range w.sources {
		if _, ok := obj.(*types.Func); ok {
			pass.ExportObjectFact(obj, &summary{Source: source})
		}
	}
}

func (w flow) declaration(decl ast.Decl) {
	note := func(name *ast.Ident, source string) {
		if obj := w.TypesInfo.Defs[name]; obj != nil && source != "" && w.sources[obj] == "" {
			w.sources[obj] = source
		}
	}
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		if fn, ok := w.TypesInfo.Defs[decl.Name].(*types.Func); ok && decl.Body != nil && w.sources[fn] == "" {
			note(decl.Name, w.result(fn, decl.Body))
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			if v, ok := spec.(*ast.ValueSpec); ok && len(v.Names) == len(v.Values) {
				for i, value := range v.Values {
					if _, isAlias := value.(*ast.SelectorExpr); isAlias { // as in: var now = time.Now
						note(v.Names[i], w.source(value, nil))
					}
				}
			}
		}
	}
}

// result returns the source of what fn returns, or "".
func (w flow) result(fn *types.Func, body *ast.BlockStmt) (found string) {
	results := slices.Collect(fn.Signature().Results().Variables())
	if len(results) == 0 || !isData(results[0].Type()) {
		return ""
	}
	locals, overridden := map[types.Object]string{}, false
	taint := func(x ast.Expr, source string) {
		if id := baseOf(x); id != nil && source != "" && w.TypesInfo.ObjectOf(id) != nil && !isError(w.TypesInfo.ObjectOf(id).Type()) {
			locals[w.TypesInfo.ObjectOf(id)] = source
		}
	}
	ast.Inspect(body, func(n ast.Node) bool {
		if found != "" || overridden {
			return false
		}
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.IfStmt: // What a field or a parameter switches on may be off, and a clock may have been supplied.
			if w.isSetting(n.Cond) {
				test, ok := n.Cond.(*ast.BinaryExpr)
				overridden = ok && test.Op == token.NEQ && w.TypesInfo.Types[test.Y].IsNil()
				return false
			}
		case *ast.AssignStmt:
			for i, x := range n.Lhs {
				taint(x, w.source(n.Rhs[min(i, len(n.Rhs)-1)], locals))
			}
		case *ast.CallExpr:
			if callee := typeutil.StaticCallee(w.TypesInfo, n); callee != nil && strings.HasPrefix(callee.Name(), "Read") && len(n.Args) > 0 {
				taint(n.Args[len(n.Args)-1], w.source(n, locals))
			}
		case *ast.ReturnStmt:
			found = locals[results[0]]
			if len(n.Results) > 0 {
				found = w.source(n.Results[0], locals)
			}
		}
		return true
	})
	return found
}

// baseOf returns the variable that x is, or is an element or a slice of.
func baseOf(x ast.Expr) *ast.Ident {
	switch x := x.(type) {
	case *ast.IndexExpr:
		return baseOf(x.X)
	case *ast.SliceExpr:
		return baseOf(x.X)
	}
	id, _ := x.(*ast.Ident)
	return id
}

func (w flow) isSetting(cond ast.Expr) bool {
	for n := range ast.Preorder(cond) {
		id, _ := n.(*ast.Ident)
		if v, ok := w.TypesInfo.Uses[id].(*types.Var); ok && (v.IsField() || v.Kind() == types.ParamVar) {
			return true
		}
	}
	return false
}

// source returns the clock or the randomness that the value of x comes from, or "".
func (w flow) source(x ast.Expr, locals map[types.Object]string) (found string) {
	ast.Inspect(x, func(n ast.Node) bool {
		if found != "" {
			return false
		}
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.CompositeLit:
			return isData(w.TypesInfo.TypeOf(n))
		case *ast.SelectorExpr:
			selection := w.TypesInfo.Selections[n]
			return selection == nil || selection.Kind() != types.FieldVal
		case *ast.Ident:
			found = locals[w.TypesInfo.Uses[n]]
			if found == "" {
				found = w.sourceOfObject(w.TypesInfo.Uses[n])
			}
		}
		return true
	})
	return found
}

func (w flow) sourceOfObject(obj types.Object) string {
	if obj == nil || obj.Pkg() == nil {
		return ""
	}
	fn, isFunc := obj.(*types.Func)
	switch {
	case isCryptoReader(obj), isFunc && isGlobalRandom(fn):
		return "rand." + obj.Name()
	case !isFunc:
		return w.sources[obj]
	case slices.Contains([]string{"time.Now", "time.Since", "time.Until"}, fn.FullName()):
		return fn.FullName()
	case fn.Pkg() == w.Pkg:
		return w.sources[fn.Origin()]
	}
	var s summary
	w.ImportObjectFact(fn.Origin(), &s)
	return s.Source
}

// isData reports whether t is a value such as an ID, a number or a time, and not an object such as a client or a span.
func isData(t types.Type) bool {
	if t.String() == "time.Time" {
		return true
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return isData(t.Elem())
	case *types.Slice:
		_, ok := t.Elem().Underlying().(*types.Basic)
		return ok
	case *types.Struct:
		return !slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return !isData(f.Type()) })
	case *types.Basic:
		return true
	}
	return false
}

// checkDependency returns what is wrong with a call of fn, if it is a dependency's and its result varies.
func (c *checker) checkDependency(n *ast.CallExpr, fn *types.Func) string {
	source, name := c.imported(fn).Source, fn.Pkg().Name()+"."+fn.Name()
	switch {
	case source == "" || c.discarded[n]:
		return ""
	case strings.HasPrefix(source, "time."):
		return fmt.Sprintf(dependsOnClock, name, source)
	case c.steadied[fn.Pkg()]:
		return ""
	}
	return fmt.Sprintf(dependsOnRandom, name, source)
}

// findSteadied notes the packages whose jitter this one turns off, as in b.RandomizationFactor = 0 or WithJitter(0).
func (c *checker) findSteadied(file *ast.File) {
	set := func(name, value ast.Expr) {
		id, _ := name.(*ast.Ident)
		if selector, ok := name.(*ast.SelectorExpr); ok {
			id = selector.Sel
		}
		if obj := c.TypesInfo.Uses[id]; obj != nil && isZero(c.TypesInfo.Types[value].Value) {
			lower := strings.ToLower(obj.Name())
			c.steadied[obj.Pkg()] = c.steadied[obj.Pkg()] || strings.Contains(lower, "jitter") || strings.Contains(lower, "randomiz")
		}
	}
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, value := range n.Rhs {
				set(n.Lhs[i], value)
			}
		case *ast.KeyValueExpr:
			set(n.Key, n.Value)
		case *ast.CallExpr:
			if len(n.Args) == 1 {
				set(n.Fun, n.Args[0])
			}
		}
	}
}
