package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// An access is a use of a field through a variable that stands for a machine.
type access struct {
	pos  token.Pos
	path []*types.Var // the fields on the way, embedded ones included
	// direct is how many of them lie in the machine itself. The others are behind a pointer.
	direct int
	write  bool
	called bool // it only calls a method of a struct, which may guard itself
}

func (a access) String() string {
	var names []string
	for i, f := range a.path {
		if !f.Embedded() || i == len(a.path)-1 {
			names = append(names, f.Name())
		}
	}
	return strings.Join(names, ".")
}

// own returns the path without the embedded machines at its start, so that the
// accesses in a machine's methods and in those of one that it embeds can be compared.
func (a access) own() access {
	for len(a.path) > 1 && a.direct > 1 && a.path[0].Embedded() {
		a.path, a.direct = a.path[1:], a.direct-1
	}
	return a
}

// within reports whether a is of the field that outer is of, or of a part of it.
func (a access) within(outer access) bool {
	a, outer = a.own(), outer.own()
	return len(outer.path) <= len(a.path) && slices.Equal(outer.path, a.path[:len(outer.path)])
}

func structOf(t types.Type) *types.Struct {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	s, _ := t.Underlying().(*types.Struct)
	return s
}

func isPointer(t types.Type) bool {
	_, ok := t.Underlying().(*types.Pointer)
	return ok
}

// A fieldWalk gathers the accesses of a function, and of those that it hands the machine to.
type fieldWalk struct {
	*checker
	// skip says which function literals are no part of the walk.
	skip func(*ast.FuncLit) bool
	// unlocked leaves out what follows a Lock or the Do of a Once, and what package atomic is given.
	unlocked bool
	seen     map[*types.Var]bool
	found    []access
}

var locking = []string{"Lock", "RLock", "TryLock", "TryRLock", "Do"}

// body walks code in which isMachine says which variables stand for the machine.
func (w *fieldWalk) body(body ast.Node, isMachine func(*types.Var) bool) {
	written, locked := map[ast.Expr]bool{}, false
	ast.Inspect(body, func(n ast.Node) bool {
		if locked {
			return false
		}
		switch n := n.(type) {
		case *ast.FuncLit:
			return !w.skip(n)
		case *ast.AssignStmt:
			for _, x := range n.Lhs {
				written[x] = true
			}
		case *ast.IncDecStmt:
			written[n.X] = true
		case *ast.CallExpr:
			switch fn := typeutil.Callee(w.TypesInfo, n).(type) {
			case *types.Builtin:
				if slices.Contains([]string{"delete", "clear", "copy"}, fn.Name()) {
					written[n.Args[0]] = true
				}
			case *types.Func:
				locked = w.unlocked && w.takesLock(fn)
				if locked || w.unlocked && fn.Pkg() != nil && fn.Pkg().Path() == "sync/atomic" {
					return false
				}
				w.arguments(n, fn, isMachine)
			}
		case *ast.SelectorExpr, *ast.IndexExpr:
			return !w.expression(n.(ast.Expr), written[n.(ast.Expr)], isMachine)
		}
		return true
	})
}

// takesLock reports whether fn takes a lock or waits for a Once, or is a helper that does.
func (c *checker) takesLock(fn *types.Func) bool {
	isSync := func(fn *types.Func) bool {
		return fn.Pkg() != nil && fn.Pkg().Path() == "sync" && slices.Contains(locking, fn.Name())
	}
	helper := c.declared[fn.Origin()]
	return isSync(fn) || helper != nil && strings.Contains(strings.ToLower(fn.Name()), "lock") &&
		slices.ContainsFunc(helper.calls, func(call call) bool { return isSync(call.callee) })
}

// variable returns the variable that x names, or nil.
func (c *checker) variable(x ast.Expr) *types.Var {
	id, _ := ast.Unparen(x).(*ast.Ident)
	v, _ := c.TypesInfo.Uses[id].(*types.Var)
	return v
}

// original is variable, but for a variable that is declared as a := b it returns b.
func (c *checker) original(x ast.Expr) *types.Var {
	v := c.variable(x)
	for c.aliases[v] != nil {
		v = c.aliases[v]
	}
	return v
}

func (c *checker) findAliases(file *ast.File) {
	for n := range ast.Preorder(file) {
		s, ok := n.(*ast.AssignStmt)
		if !ok || s.Tok != token.DEFINE || len(s.Lhs) != len(s.Rhs) {
			continue
		}
		for i, x := range s.Lhs {
			if alias, ok := c.TypesInfo.Defs[x.(*ast.Ident)].(*types.Var); ok && c.variable(s.Rhs[i]) != nil {
				c.aliases[alias] = c.variable(s.Rhs[i])
			}
		}
	}
}

// arguments follows the machine into a function of this package.
func (w *fieldWalk) arguments(call *ast.CallExpr, fn *types.Func, isMachine func(*types.Var) bool) {
	params := fn.Origin().Signature().Params()
	for i, arg := range call.Args[:min(len(call.Args), params.Len())] {
		if v := w.original(arg); v != nil && isMachine(v) && isPointer(params.At(i).Type()) {
			w.follow(fn, params.At(i))
		}
	}
}

// follow walks the declaration of fn, in which param stands for the machine.
func (w *fieldWalk) follow(fn *types.Func, param *types.Var) {
	decl := w.bodies[fn.Origin()]
	if decl == nil || w.seen[param] {
		return
	}
	if w.seen == nil {
		w.seen = map[*types.Var]bool{}
	}
	w.seen[param] = true
	w.body(decl.Body, func(v *types.Var) bool { return v == param })
}

// expression notes the access that x is, and reports whether it is one.
func (w *fieldWalk) expression(x ast.Expr, write bool, isMachine func(*types.Var) bool) bool {
	a := access{pos: x.Pos(), write: write}
	var indexes []ast.Expr
	var method *types.Func
	behindPointer := false
	var resolve func(ast.Expr) bool
	resolve = func(x ast.Expr) bool {
		switch x := ast.Unparen(x).(type) {
		case *ast.Ident:
			v := w.original(x)
			return v != nil && isMachine(v)
		case *ast.IndexExpr:
			indexes = append(indexes, x.Index)
			return resolve(x.X)
		case *ast.SelectorExpr:
			selection := w.TypesInfo.Selections[x]
			if selection == nil || !resolve(x.X) {
				return false
			}
			t, steps := selection.Recv(), selection.Index()
			if selection.Kind() == types.MethodVal {
				method, steps = selection.Obj().(*types.Func), steps[:len(steps)-1]
			}
			for _, i := range steps {
				behindPointer = behindPointer || len(a.path) > 0 && isPointer(t)
				f := structOf(t).Field(i)
				a.path, t = append(a.path, f.Origin()), f.Type()
				if !behindPointer {
					a.direct++
				}
			}
			_, isStruct := t.Underlying().(*types.Struct)
			// A method with a value receiver copies the struct, and so reads all of it.
			a.called = method != nil && isStruct && (isPointer(method.Signature().Recv().Type()) || len(a.path) == 0 || a.path[len(a.path)-1].Embedded())
			return true
		}
		return false
	}
	if !resolve(x) {
		return false
	}
	for _, index := range indexes {
		w.body(index, isMachine)
	}
	isPart := func(f *types.Var) bool { return f.Embedded() && !isPointer(f.Type()) && w.isMachineType(f.Type()) }
	switch {
	case method != nil && !slices.ContainsFunc(a.path, func(f *types.Var) bool { return !isPart(f) }):
		w.follow(method, method.Origin().Signature().Recv())
	case len(a.path) > 0:
		a.called = a.called || method != nil && method.Name() == "Define"
		w.found = append(w.found, a)
	}
	return true
}
