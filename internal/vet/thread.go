package vet

import (
	"go/ast"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

const lockedThread = "runtime.LockOSThread is held across %s, where the explorer switches goroutines and Go then ends the process; " +
	"unlock before that, or lock only inside a task that neither sends nor yields"

// stepless are the library's calls that take a Context or a Task, and never let another machine run.
var stepless = []string{
	"Self", "Now", "Logf", "Logger", "Rand", "Assert", "Errorf", "FailNow", "Bool", "Intn", "Fault", "After", "Every", "Go", "GoWithin",
	"Goto", "Push", "Pop", "Raise", "Halt", "Address", "Done", "Err", "Deadline", "Value", "Sometimes", "Range",
}

// usesContext reports whether a call may be a step: it is given a Context or a Task, or is a method of one.
func (c *checker) usesContext(call *ast.CallExpr) bool {
	return !slices.Contains(stepless, c.libraryCall(call)) &&
		slices.ContainsFunc(operandsOf(call), func(x ast.Expr) bool { return isPointerTo(c.TypesInfo.TypeOf(x), "machine.Context", "machine.Task") })
}

// threadEffect returns 1 if a call leaves the thread locked, -1 if it unlocks it, and otherwise 0.
func (c *checker) threadEffect(call *ast.CallExpr) int {
	effects := map[string]int{"runtime.LockOSThread": 1, "runtime.UnlockOSThread": -1}
	fn := typeutil.StaticCallee(c.TypesInfo, call)
	if fn == nil {
		return 0
	}
	sum := effects[fn.FullName()]
	if helper := c.declared[fn.Origin()]; helper != nil && !helper.handler {
		for _, inner := range helper.calls {
			sum += effects[inner.callee.FullName()]
		}
	}
	return sum
}

// checkLockedThread reports a step that a function takes while its goroutine is locked to a thread.
func (c *checker) checkLockedThread(f ast.Node, body *ast.BlockStmt) {
	var lock *ast.CallExpr
	unlocksLater := false
	ast.Inspect(body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit, *ast.GoStmt:
			return false
		case *ast.DeferStmt:
			unlocksLater = unlocksLater || lock != nil
			return false
		case *ast.CallExpr:
			switch effect := c.threadEffect(n); {
			case effect > 0:
				lock = n
			case effect < 0:
				lock = nil
			case lock != nil && c.usesContext(n) && !c.takesOnlyContext(n):
				c.report(lock.Pos(), lockedThread, "the step at "+filepath.Base(c.line(n.Pos(), 0)))
			}
		}
		return true
	})
	if lock != nil && !unlocksLater && c.runsAsTurn(f) {
		c.report(lock.Pos(), lockedThread, "the end of the function")
	}
}

// takesOnlyContext reports whether a call takes its Task as a context.Context, as a real client does.
func (c *checker) takesOnlyContext(call *ast.CallExpr) bool {
	return c.libraryCall(call) == "" && !takes(c.TypesInfo.TypeOf(call.Fun), "machine.Context", "machine.Task")
}

// runsAsTurn reports whether the declaration or literal f is a handler or a task.
func (c *checker) runsAsTurn(f ast.Node) bool {
	x, _ := f.(ast.Expr)
	if decl, ok := f.(*ast.FuncDecl); ok {
		x = decl.Name
	}
	return takes(c.TypesInfo.TypeOf(x), "machine.Context", "machine.Task")
}
