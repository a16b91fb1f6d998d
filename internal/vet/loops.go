package vet

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

const (
	mapOrder = "a handler sends, creates, waits or chooses while ranging over a map, whose order differs from run to run; "
	mapPick  = "a handler picks the first entry that suits while ranging over a map, whose order differs from run to run; "
)

// A loop ranges over a map.
type loop struct {
	*ast.RangeStmt
	*checker
	entry map[types.Object]bool // the key, the value, and the variables that the body derives from them
}

// An exit is a list of statements that ends by leaving a loop, and so runs for one entry at most.
type exit struct {
	statements []ast.Stmt
	unique     bool // its conditions may hold for only one entry
}

// checkLoops notes the loops of f whose outcome depends on the order of a map.
func (c *checker) checkLoops(f *function) {
	effects := slices.Clone(f.effects)
	for _, call := range f.calls {
		if len(f.loops) > 0 && c.acts(call.callee) {
			effects = append(effects, call.pos)
		}
	}
	for _, statement := range f.loops {
		l := c.newLoop(statement)
		exits := l.exits()
		var what string
		switch {
		case slices.ContainsFunc(effects, func(pos token.Pos) bool { return l.orderShows(pos, exits) }):
			what = mapOrder
		case slices.ContainsFunc(exits, l.picks) && !l.expectsOneEntry(f.body):
			what = mapPick
		default:
			continue
		}
		advice, edits := c.remedy(f, statement)
		f.hazards = append(f.hazards, hazard{pos: statement.Pos(), what: what + advice, edits: edits})
	}
}

func (c *checker) newLoop(statement *ast.RangeStmt) *loop {
	l := &loop{statement, c, map[types.Object]bool{}}
	add := func(names ...ast.Expr) {
		for _, x := range names {
			if id, ok := x.(*ast.Ident); ok && c.TypesInfo.ObjectOf(id) != nil {
				l.entry[c.TypesInfo.ObjectOf(id)] = true
			}
		}
	}
	add(l.Key, l.Value)
	for n := range ast.Preorder(l.Body) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			if n.Tok == token.DEFINE && slices.ContainsFunc(n.Rhs, l.isOfEntry) {
				add(n.Lhs...)
			}
		case *ast.RangeStmt:
			if l.isOfEntry(n.X) {
				add(n.Key, n.Value)
			}
		}
	}
	return l
}

func (l *loop) mentionsEntry(n ast.Node) bool {
	for n := range ast.Preorder(n) {
		if id, ok := n.(*ast.Ident); ok && l.entry[l.TypesInfo.Uses[id]] {
			return true
		}
	}
	return false
}

func (l *loop) isOfEntry(x ast.Expr) bool { return l.mentionsEntry(x) }

func contains(n ast.Node, pos token.Pos) bool { return n.Pos() <= pos && pos < n.End() }

func statementsOf(n ast.Node) []ast.Stmt {
	switch n := n.(type) {
	case *ast.BlockStmt:
		return n.List
	case *ast.CaseClause:
		return n.Body
	}
	return nil
}

func (l *loop) exits() (all []exit) {
	ast.PreorderStack(l.Body, nil, func(n ast.Node, outer []ast.Node) bool {
		if l.leaves(n, outer) {
			path := append(slices.Clone(outer), n)
			if statements := statementsOf(outer[len(outer)-1]); statements != nil {
				all = append(all, exit{statements, l.isLookup(path)})
			}
		}
		_, isLiteral := n.(*ast.FuncLit)
		return !isLiteral
	})
	return all
}

// leaves reports whether n, which lies in the nodes outer of the body, ends the loop.
func (l *loop) leaves(n ast.Node, outer []ast.Node) bool {
	branch, ok := n.(*ast.BranchStmt)
	if !ok {
		_, returns := n.(*ast.ReturnStmt)
		return returns
	}
	if branch.Label != nil {
		return branch.Tok == token.BREAK && !contains(l.Body, l.TypesInfo.Uses[branch.Label].Pos())
	}
	return branch.Tok == token.BREAK && !slices.ContainsFunc(outer, func(n ast.Node) bool {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			return true
		}
		return false
	})
}

// isLookup reports whether a condition on the path from the body to a statement may single out one entry.
func (l *loop) isLookup(path []ast.Node) bool {
	for i, n := range path[:len(path)-1] {
		next := path[i+1]
		switch n := n.(type) {
		case *ast.IfStmt:
			if l.singlesOut(n.Cond, next == n.Body) {
				return true
			}
		case *ast.CaseClause:
			choice, ok := path[i-2].(*ast.SwitchStmt)
			if !ok || slices.ContainsFunc(n.List, func(x ast.Expr) bool {
				return l.singlesOut(x, true) || choice.Tag != nil && l.identifies(choice.Tag, x)
			}) {
				return true
			}
		}
		for _, earlier := range statementsOf(n) {
			if guard, ok := earlier.(*ast.IfStmt); ok && guard.End() <= next.Pos() && skips(guard) && l.singlesOut(guard.Cond, false) {
				return true
			}
		}
	}
	return false
}

func skips(guard *ast.IfStmt) bool {
	return slices.ContainsFunc(guard.Body.List, func(s ast.Stmt) bool {
		branch, ok := s.(*ast.BranchStmt)
		return ok && branch.Tok == token.CONTINUE
	})
}

// singlesOut reports whether cond may have the given outcome for only one entry. In doubt it says yes.
func (l *loop) singlesOut(cond ast.Expr, outcome bool) bool {
	switch x := ast.Unparen(cond).(type) {
	case *ast.Ident: // The test was made earlier, as in: if _, ok := v.members[id]; ok.
		return outcome && l.entry[l.TypesInfo.Uses[x]] && contains(l.Body, l.TypesInfo.Uses[x].Pos())
	case *ast.IndexExpr:
		return outcome && l.isOfEntry(x.X) && !l.isOfEntry(x.Index)
	case *ast.UnaryExpr:
		return l.singlesOut(x.X, !outcome)
	case *ast.CallExpr:
		fn := typeutil.StaticCallee(l.TypesInfo, x)
		if fn != nil && slices.Contains([]string{"(time.Time).After", "(time.Time).Before"}, fn.FullName()) {
			return false
		}
		takesMore := slices.ContainsFunc(x.Args, func(arg ast.Expr) bool { return !l.isOfEntry(arg) })
		isMethodOfOther := fn != nil && fn.Signature().Recv() != nil && !l.isOfEntry(x.Fun)
		return outcome && l.isOfEntry(x) && (fn == nil || takesMore || isMethodOfOther)
	case *ast.BinaryExpr:
		switch x.Op {
		case token.LAND, token.LOR:
			isInterval := l.isBound(x.X) && l.isBound(x.Y) && outcome == (x.Op == token.LAND)
			return isInterval || l.singlesOut(x.X, outcome) || l.singlesOut(x.Y, outcome)
		case token.EQL, token.NEQ:
			return outcome == (x.Op == token.EQL) && (l.identifies(x.X, x.Y) || l.identifies(x.Y, x.X))
		}
	}
	return false
}

// isBound reports whether x compares the entry with something that is not a constant, by size.
func (l *loop) isBound(x ast.Expr) bool {
	b, ok := ast.Unparen(x).(*ast.BinaryExpr)
	return ok && slices.Contains([]token.Token{token.LSS, token.LEQ, token.GTR, token.GEQ}, b.Op) && l.isOfEntry(b) &&
		l.TypesInfo.Types[b.X].Value == nil && l.TypesInfo.Types[b.Y].Value == nil
}

// identifies reports whether part == wanted may be true of only one entry.
// Many entries may share nil, a zero, or a constant of an enumeration.
func (l *loop) identifies(part, wanted ast.Expr) bool {
	if !l.isOfEntry(part) {
		return false
	}
	if call, ok := ast.Unparen(part).(*ast.CallExpr); ok && l.singlesOut(call, true) {
		return true // as in a.Compare(b) == 0
	}
	if key, ok := l.Key.(*ast.Ident); ok && l.variable(part) != nil && l.variable(part) == l.TypesInfo.ObjectOf(key) {
		return true
	}
	t := l.TypesInfo.Types[wanted]
	if t.Value == nil {
		return !t.IsNil()
	}
	return !isZero(t.Value) && t.Value.Kind() != constant.Bool && namedOf(t.Type) == nil
}

func isZero(v constant.Value) bool {
	return v != nil && slices.Contains([]string{"0", `""`, "false"}, v.String())
}

// orderShows reports whether the effect at pos depends on the order of the entries.
func (l *loop) orderShows(pos token.Pos, exits []exit) bool {
	return contains(l.Body, pos) && !slices.ContainsFunc(exits, func(e exit) bool {
		i := slices.IndexFunc(e.statements, func(s ast.Stmt) bool { return contains(s, pos) })
		return i >= 0 && !l.mayContinue(e.statements[i:]) && (e.unique || !l.mentionsEntry(e.statements[i]))
	})
}

func (*loop) mayContinue(statements []ast.Stmt) bool {
	for n := range ast.Preorder(&ast.BlockStmt{List: statements}) {
		if branch, ok := n.(*ast.BranchStmt); ok && branch.Tok == token.CONTINUE {
			return true
		}
	}
	return false
}

// picks reports whether e keeps, changes or returns whichever entry reached it first.
func (l *loop) picks(e exit) bool {
	if e.unique {
		return false
	}
	if l.Tok == token.ASSIGN && len(l.entry) > 0 {
		return true // The loop's own variables outlive it.
	}
	return slices.ContainsFunc(e.statements, func(s ast.Stmt) bool {
		switch s := s.(type) {
		case *ast.ReturnStmt:
			return slices.ContainsFunc(s.Results, l.tellsEntry)
		case *ast.AssignStmt:
			return s.Tok == token.ASSIGN && (slices.ContainsFunc(s.Rhs, l.tellsEntry) && slices.ContainsFunc(s.Lhs, l.outlives) ||
				slices.ContainsFunc(s.Lhs, func(x ast.Expr) bool { return l.outlives(x) && l.isOfEntry(x) }))
		case *ast.ExprStmt:
			call, ok := s.X.(*ast.CallExpr)
			return ok && types.ExprString(call.Fun) == "delete" && l.isOfEntry(call)
		}
		return false
	})
}

// tellsEntry reports whether x tells which entry it came from. A verdict, such as a bool or an error, does not count.
func (l *loop) tellsEntry(x ast.Expr) bool {
	t := l.TypesInfo.TypeOf(x)
	basic, ok := t.Underlying().(*types.Basic)
	return l.isOfEntry(x) && !isError(t) && (!ok || basic.Info()&types.IsBoolean == 0)
}

func isError(t types.Type) bool {
	return types.Implements(t, types.Universe.Lookup("error").Type().Underlying().(*types.Interface))
}

// outlives reports whether an assignment to x may be seen after the loop.
func (l *loop) outlives(x ast.Expr) bool {
	id, ok := x.(*ast.Ident)
	return !ok || l.variable(id) != nil && !contains(l.RangeStmt, l.variable(id).Pos())
}

// expectsOneEntry reports whether the function compares the map's length with 1 before the loop.
func (l *loop) expectsOneEntry(body ast.Node) bool {
	length := "len(" + types.ExprString(l.X) + ")"
	for n := range ast.Preorder(body) {
		if b, ok := n.(*ast.BinaryExpr); ok && b.Pos() < l.Pos() && types.ExprString(b.X) == length && types.ExprString(b.Y) == "1" {
			return true
		}
	}
	return false
}
