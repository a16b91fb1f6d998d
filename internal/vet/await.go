package vet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

const taskUsesContext = "a task uses %s, the Context of its handler; use the Task, or return a result and act on it in the handler"

// awaits reports whether calling fn leads to a plain Await.
func (c *checker) awaits(fn *types.Func) bool {
	if c.declared[fn] == nil {
		return fn.FullName() == module+"machine.Await" || c.imported(fn).Awaits
	}
	return slices.ContainsFunc(c.reachable(c.declared[fn]), func(f *function) bool {
		return f.awaits || slices.ContainsFunc(f.calls, func(call call) bool { return c.imported(call.callee).Awaits })
	})
}

// findAwaited notes the tasks that no handler runs beside: those that are given to Await,
// or to a function that calls it, whether directly or through a variable.
func (c *checker) findAwaited(file *ast.File) {
	values := map[types.Object][]ast.Expr{}
	assign := func(name, value ast.Expr) {
		if id, ok := name.(*ast.Ident); ok && c.TypesInfo.ObjectOf(id) != nil {
			values[c.TypesInfo.ObjectOf(id)] = append(values[c.TypesInfo.ObjectOf(id)], value)
		}
	}
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, value := range n.Rhs {
				assign(n.Lhs[i], value)
			}
		case *ast.ValueSpec:
			for i, value := range n.Values {
				assign(n.Names[i], value)
			}
		case *ast.CallExpr:
			fn := typeutil.StaticCallee(c.TypesInfo, n)
			for _, arg := range n.Args {
				if fn == nil || !takes(c.TypesInfo.TypeOf(arg).Underlying(), "machine.Task") || !c.awaits(fn.Origin()) {
					continue
				}
				c.awaited[arg] = true
				for _, value := range values[c.variable(arg)] {
					c.awaited[value] = true
				}
			}
		}
	}
}

// checkContextInTask reports the calls in a task that use a Context from outside it.
func (c *checker) checkContextInTask(task *ast.FuncLit) {
	ast.PreorderStack(task.Body, nil, func(n ast.Node, outer []ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit: // One that is stored or returned may be for the handler to call.
			_, isUsedHere := outer[len(outer)-1].(*ast.CallExpr)
			return isUsedHere && !isHandler(c.TypesInfo.TypeOf(n))
		case *ast.CallExpr:
			for _, x := range operandsOf(n) {
				if v := c.variable(x); v != nil && isPointerTo(v.Type(), "machine.Context") && !contains(task, v.Pos()) {
					c.report(x.Pos(), taskUsesContext, v.Name())
				}
			}
		}
		return true
	})
}
