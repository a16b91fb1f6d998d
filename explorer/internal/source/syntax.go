package source

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
)

// selectors returns the names in an expression such as a.b.c, or nil if it is something else.
func selectors(x ast.Expr) []string {
	switch x := x.(type) {
	case *ast.Ident:
		return []string{x.Name}
	case *ast.SelectorExpr:
		if names := selectors(x.X); names != nil {
			return append(names, x.Sel.Name)
		}
	}
	return nil
}

// locking matches the names of methods such as Lock, RLock, withLock and the Do of a Once.
var locking = regexp.MustCompile(`^Do$|^lock|Lock`)

// locks reports whether a statement may take a lock, or wait for a Once.
func locks(statement ast.Stmt) bool {
	found := false
	ast.Inspect(statement, func(n ast.Node) bool {
		if method, ok := n.(*ast.SelectorExpr); ok {
			found = found || locking.MatchString(method.Sel.Name)
		}
		return !found
	})
	return found
}

func isName(x ast.Expr, name string) bool { return slices.Equal(selectors(x), []string{name}) }

// aliasOf returns a if the statement is a := name, and otherwise "".
func aliasOf(statement ast.Stmt, name string) string {
	if s, ok := statement.(*ast.AssignStmt); ok && s.Tok == token.DEFINE && len(s.Lhs) == 1 && isName(s.Rhs[0], name) {
		return typeName(s.Lhs[0])
	}
	return ""
}

// defines reports whether a statement declares the name for the rest of its block.
func defines(n ast.Node, name string) bool {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return n.Tok == token.DEFINE && slices.ContainsFunc(n.Lhs, func(x ast.Expr) bool { return isName(x, name) })
	case *ast.DeclStmt:
		return slices.ContainsFunc(n.Decl.(*ast.GenDecl).Specs, func(spec ast.Spec) bool {
			v, ok := spec.(*ast.ValueSpec)
			return ok && named(v.Names, name)
		})
	}
	return false
}

func named(idents []*ast.Ident, name string) bool {
	return slices.ContainsFunc(idents, func(id *ast.Ident) bool { return id.Name == name })
}

// declares reports whether the head of n declares the name for all of n.
func declares(n ast.Node, name string) bool {
	switch n := n.(type) {
	case *ast.FuncLit:
		params := n.Type.Params.List
		if n.Type.Results != nil {
			params = slices.Concat(params, n.Type.Results.List)
		}
		return slices.ContainsFunc(params, func(p *ast.Field) bool { return named(p.Names, name) })
	case *ast.RangeStmt:
		return defines(&ast.AssignStmt{Lhs: []ast.Expr{n.Key, n.Value}, Tok: n.Tok}, name)
	case *ast.IfStmt:
		return defines(n.Init, name)
	case *ast.ForStmt:
		return defines(n.Init, name)
	case *ast.SwitchStmt:
		return defines(n.Init, name)
	case *ast.TypeSwitchStmt:
		return defines(n.Init, name) || defines(n.Assign, name)
	case *ast.CommClause:
		return defines(n.Comm, name) || slices.ContainsFunc(n.Body, func(s ast.Stmt) bool { return defines(s, name) })
	}
	return false
}

// hides reports whether n, which is around a task, may give the name to something other than a parameter.
func hides(n ast.Node, name string) bool {
	definesName := func(s ast.Stmt) bool { return defines(s, name) }
	switch n := n.(type) {
	case *ast.FuncLit:
		return false
	case *ast.BlockStmt:
		return slices.ContainsFunc(n.List, definesName)
	case *ast.CaseClause:
		return slices.ContainsFunc(n.Body, definesName)
	}
	return declares(n, name)
}
