package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

const (
	createdTwice = "the value %s is created more than once, so its fields are shared; make a new value each time"
	sameRoot     = "the root function returns the value %s each time, so its fields would survive a failover; make a new value in the function"
)

// A creation is a call that makes a machine or a monitor of a variable's value.
type creation struct {
	call  *ast.CallExpr
	value *types.Var
	outer []ast.Node
}

// checkCreates reports a value that a function certainly creates twice.
func (c *checker) checkCreates(body *ast.BlockStmt) {
	var earlier []creation
	ast.PreorderStack(body, nil, func(n ast.Node, outer []ast.Node) bool {
		if _, ok := n.(*ast.FuncLit); ok {
			return false
		}
		name := c.libraryCall(n)
		if name == "Supervise" {
			c.checkRoot(n.(*ast.CallExpr))
		}
		if name != "Create" && name != "Add" {
			return true
		}
		call := n.(*ast.CallExpr)
		for _, arg := range call.Args {
			this := creation{call, c.instance(arg), slices.Clone(outer)}
			if this.value == nil {
				continue
			}
			if c.repeats(this) || slices.ContainsFunc(earlier, func(first creation) bool { return c.follows(first, this) }) {
				c.report(call.Pos(), createdTwice, this.value.Name())
			}
			earlier = append(earlier, this)
		}
		return true
	})
}

// instance returns v if x is v or &v, and points to a machine or monitor with memory of its own.
func (c *checker) instance(x ast.Expr) *types.Var {
	t := c.TypesInfo.TypeOf(x)
	if t == nil || !isPointer(t) || !c.isMachineType(t) || isEmpty(t.Underlying().(*types.Pointer).Elem()) {
		return nil
	}
	if address, ok := ast.Unparen(x).(*ast.UnaryExpr); ok && address.Op == token.AND {
		x = address.X
	}
	return c.variable(x)
}

func isEmpty(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Struct:
		return !slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return !isEmpty(f.Type()) })
	case *types.Array:
		return t.Len() == 0 || isEmpty(t.Elem())
	}
	return false
}

// renewed reports whether, between two places in n, v may get another value or its machine may be seen to halt.
func (c *checker) renewed(n ast.Node, v *types.Var, from, to token.Pos) bool {
	for n := range ast.Preorder(n) {
		if n.Pos() < from || n.Pos() >= to {
			continue
		}
		switch n := n.(type) {
		case *ast.AssignStmt:
			if isPointer(v.Type()) && slices.ContainsFunc(n.Lhs, func(x ast.Expr) bool { return c.variable(x) == v }) {
				return true
			}
		case *ast.CallExpr:
			if name := c.libraryCall(n); c.usesContext(n) && name != "Create" && name != "Add" && name != "Send" {
				return true
			}
		case *ast.BranchStmt, *ast.ReturnStmt:
			return true
		}
	}
	return false
}

// follows reports whether second creates the value of first again, whenever it runs.
func (c *checker) follows(first, second creation) bool {
	for _, n := range slices.Backward(first.outer) {
		switch n.(type) {
		case *ast.BlockStmt, *ast.CaseClause:
			return first.value == second.value && slices.Contains(second.outer, n) && !c.renewed(n, first.value, first.call.End(), second.call.Pos())
		}
	}
	return false
}

// repeats reports whether each round of a loop creates the same value.
func (c *checker) repeats(this creation) bool {
	for _, n := range slices.Backward(this.outer) {
		switch n.(type) {
		case *ast.IfStmt, *ast.CaseClause:
			return false
		case *ast.ForStmt, *ast.RangeStmt:
			outside := this.value.Pos() < n.Pos() || this.value.Pos() > n.End()
			return outside && !c.renewed(n, this.value, n.Pos(), n.End())
		}
	}
	return false
}

// checkRoot reports a root function that does nothing but return a value from outside it.
func (c *checker) checkRoot(supervise *ast.CallExpr) {
	for _, arg := range supervise.Args {
		root, ok := arg.(*ast.FuncLit)
		if !ok || len(root.Body.List) != 1 {
			continue
		}
		if only, ok := root.Body.List[0].(*ast.ReturnStmt); ok && len(only.Results) == 1 && c.instance(only.Results[0]) != nil {
			c.report(only.Pos(), sameRoot, c.instance(only.Results[0]).Name())
		}
	}
}
