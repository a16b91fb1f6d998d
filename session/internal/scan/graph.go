package scan

import (
	"go/ast"
	"go/types"
)

// A graph says what each declaration mentions. A function leads to all that its
// body names. A variable leads to all that is stored in it, so a test that only
// walks a table, filled by init or by a register function, is followed too.
type graph struct {
	run     types.Object // explorer.Run
	edges   map[types.Object]*mentions
	methods map[types.Object][]types.Object // by receiver type
}

type mentions struct {
	objects []types.Object
	// dynamic holds the names of methods whose receiver's type is not known.
	dynamic []string
}

func (g *graph) add(file *ast.File, info *types.Info) {
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			f := info.Defs[n.Name]
			g.link(f, n, info, false)
			if owner := receiver(f); owner != nil {
				g.methods[owner] = append(g.methods[owner], f)
			}
		case *ast.TypeSpec:
			g.link(info.Defs[n.Name], n.Type, info, false)
		case *ast.ValueSpec:
			for i, name := range n.Names {
				g.link(info.Defs[name], n.Type, info, false)
				g.link(info.Defs[name], paired(n.Values, i), info, true)
			}
		case *ast.AssignStmt:
			for i, left := range n.Lhs {
				g.link(variableOf(left, info), paired(n.Rhs, i), info, true)
			}
		case *ast.RangeStmt:
			g.link(variableOf(n.Value, info), n.X, info, true)
		case *ast.CallExpr:
			g.pass(n, info)
		}
		return true
	})
}

// paired returns the value that goes to the ith name of an assignment.
func paired(values []ast.Expr, i int) ast.Expr {
	if len(values) == 0 {
		return nil
	}
	return values[min(i, len(values)-1)]
}

// pass stores a call's arguments in the function's parameters, and in the
// variable whose method it is.
func (g *graph) pass(call *ast.CallExpr, info *types.Info) {
	var callee, holder types.Object
	switch f := ast.Unparen(call.Fun).(type) {
	case *ast.Ident:
		callee = info.Uses[f]
	case *ast.SelectorExpr:
		callee, holder = info.Uses[f.Sel], variableOf(f.X, info)
	}
	for i, arg := range call.Args {
		g.link(holder, arg, info, true)
		if f, ok := callee.(*types.Func); ok {
			if params := f.Origin().Signature().Params(); params.Len() > 0 {
				g.link(params.At(min(i, params.Len()-1)), arg, info, true)
			}
		}
	}
}

// variableOf returns the variable of which e is the whole or a part, or nil.
func variableOf(e ast.Expr, info *types.Info) types.Object {
	switch e := e.(type) {
	case *ast.Ident:
		if v, ok := info.ObjectOf(e).(*types.Var); ok && !v.IsField() {
			return v
		}
	case *ast.SelectorExpr:
		if v := variableOf(e.Sel, info); v != nil {
			return v
		}
		return variableOf(e.X, info)
	case *ast.IndexExpr:
		return variableOf(e.X, info)
	case *ast.StarExpr:
		return variableOf(e.X, info)
	case *ast.ParenExpr:
		return variableOf(e.X, info)
	}
	return nil
}

// link makes from lead to what n mentions. Functions leave out their local
// variables: a parameter holds the arguments of every caller, and would make
// all tests that share a helper look alike.
func (g *graph) link(from types.Object, n ast.Node, info *types.Info, locals bool) {
	if from == nil || n == nil {
		return
	}
	if basic, ok := from.Type().Underlying().(*types.Basic); ok && basic.Kind() != types.Invalid {
		return // a number or a string holds no code
	}
	m := g.edges[from]
	if m == nil {
		m = &mentions{}
		g.edges[from] = m
	}
	ast.Inspect(n, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			x, _ := n.X.(*ast.Ident)
			if _, qualified := info.Uses[x].(*types.PkgName); !qualified && isDynamic(info.Uses[n.Sel]) {
				m.dynamic = append(m.dynamic, n.Sel.Name)
			}
		case *ast.Ident:
			switch obj := info.Uses[n].(type) {
			case *types.Func:
				m.objects = append(m.objects, obj.Origin())
			case *types.TypeName:
				m.objects = append(m.objects, obj)
			case *types.Var:
				if obj.Pkg() != nil && obj.Parent() == obj.Pkg().Scope() || locals && !obj.IsField() {
					m.objects = append(m.objects, obj)
				}
			}
		}
		return true
	})
}

func isDynamic(selected types.Object) bool {
	_, isFunc := selected.(*types.Func)
	return selected == nil || isFunc && receiver(selected) == nil
}

// reachesRun walks the graph from a test. A method that is not named outright
// counts once its type has been met, and either a dynamic call has its name or
// it is named like a test, as those are that suites call by reflection.
func (g *graph) reachesRun(test types.Object) bool {
	seen, called := map[types.Object]bool{}, map[string]bool{}
	var waiting []types.Object
	var visit func(types.Object)
	visit = func(obj types.Object) {
		if seen[obj] {
			return
		}
		seen[obj] = true
		waiting = append(waiting, g.methods[obj]...)
		if m := g.edges[obj]; m != nil {
			for _, name := range m.dynamic {
				called[name] = true
			}
			for _, next := range m.objects {
				visit(next)
			}
		}
	}
	visit(test)
	for before := 0; before < len(seen); {
		before = len(seen)
		for _, method := range waiting {
			if called[method.Name()] || isTest(method.Name()) {
				visit(method)
			}
		}
	}
	return g.run != nil && seen[g.run]
}
