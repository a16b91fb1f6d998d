package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// What is reported about shared memory, and what to do instead.
const (
	taskWrites = "a task writes the field %s of a machine, beside its handlers; return the value as the task's result, and store it in a handler, or use machine.Await, which no handler runs beside"
	taskReads  = "a task reads the field %s of a machine, which a handler writes at %s; copy it to a variable before the task starts, and clone it if it is a map or a slice"
	defineUses = "Define uses the field %s of its receiver, which is no instance; use the machine that each handler is given"
)

// checkSharing reports memory that is shared by mistake.
func (c *checker) checkSharing() {
	c.findMachineTypes()
	for _, file := range c.Files {
		c.findAliases(file)
		c.findAwaited(file)
	}
	handlers := c.accessesOfHandlers()
	for _, file := range c.Files {
		ast.PreorderStack(file, nil, func(n ast.Node, outer []ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				c.checkDefine(n)
				c.checkFunction(n, n.Body)
			case *ast.FuncLit:
				c.checkFunction(n, n.Body)
				c.checkTask(n, outer[len(outer)-1], handlers)
				if c.isTaskLiteral(n) {
					c.checkContextInTask(n)
				}
			case *ast.SelectorExpr:
				c.checkTask(n, outer[len(outer)-1], handlers)
			}
			return true
		})
	}
}

func (c *checker) checkFunction(f ast.Node, body *ast.BlockStmt) {
	if body != nil {
		c.checkCreates(body)
		c.checkLockedThread(f, body)
	}
}

// report reports a finding once, unless its line is silenced.
func (c *checker) report(pos token.Pos, format string, args ...any) {
	if line := c.line(pos, 0); !c.ignored[line] && !c.reported[line+format] {
		c.reported[line+format] = true
		c.Reportf(pos, format, args...)
	}
}

func isDefine(fn *types.Func) bool {
	return fn.Name() == "Define" && fn.Signature().Recv() != nil && takes(fn.Type(), "machine.Def", "monitor.Def")
}

func namedOf(t types.Type) *types.TypeName {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Origin().Obj()
	}
	return nil
}

// findMachineTypes notes the structs that this package's machines embed, and that have handlers.
func (c *checker) findMachineTypes() {
	hasHandlers := map[*types.TypeName]bool{}
	for fn := range c.bodies {
		if recv := fn.Signature().Recv(); recv != nil && isHandler(fn.Type()) {
			hasHandlers[namedOf(recv.Type())] = true
		}
	}
	for fn := range c.bodies {
		if !isDefine(fn) || structOf(fn.Signature().Recv().Type()) == nil {
			continue
		}
		for f := range structOf(fn.Signature().Recv().Type()).Fields() {
			if f.Embedded() && !isPointer(f.Type()) && hasHandlers[namedOf(f.Type())] {
				c.parts[namedOf(f.Type())] = true
			}
		}
	}
}

// isMachineType reports whether t is, or points to, a machine or a part of one.
func (c *checker) isMachineType(t types.Type) bool {
	if structOf(t) == nil {
		return false
	}
	method, _, _ := types.LookupFieldOrMethod(t, true, c.Pkg, "Define")
	fn, ok := method.(*types.Func)
	return ok && isDefine(fn) || c.parts[namedOf(t)]
}

// isMachine reports whether v stands for a running machine. A local variable may hold one that has yet to be created.
func (c *checker) isMachine(v *types.Var) bool {
	return (v.Kind() == types.RecvVar || v.Kind() == types.ParamVar) && isPointer(v.Type()) && c.isMachineType(v.Type())
}

func (c *checker) isTaskLiteral(f *ast.FuncLit) bool {
	return takes(c.TypesInfo.TypeOf(f), "machine.Task")
}

// accessesOfHandlers returns what handlers do to the fields of their machines. It leaves out
// what the entry of a start state does before it starts a task, which is to set the machine up.
func (c *checker) accessesOfHandlers() []access {
	setUp := c.startEntries()
	var all []access
	walk := func(f ast.Node, body *ast.BlockStmt) {
		w := fieldWalk{checker: c, skip: func(f *ast.FuncLit) bool { return c.isTaskLiteral(f) && !c.awaited[f] }}
		w.body(c.afterSetUp(body, setUp[f]), c.isMachine)
		all = append(all, w.found...)
	}
	for _, file := range c.Files {
		for n := range ast.Preorder(file) {
			if f, ok := n.(*ast.FuncLit); ok && isHandler(c.TypesInfo.TypeOf(f)) {
				walk(f, f.Body)
			} else if f, ok := n.(*ast.FuncDecl); ok && f.Body != nil && isHandler(c.TypesInfo.TypeOf(f.Name)) {
				walk(f, f.Body)
			}
		}
	}
	return all
}

// afterSetUp returns the statements of a start state's entry that follow the first to start a task, and all of any other handler.
func (c *checker) afterSetUp(body *ast.BlockStmt, isStartEntry bool) *ast.BlockStmt {
	if !isStartEntry {
		return body
	}
	for i, statement := range body.List {
		for n := range ast.Preorder(statement) {
			if name := c.libraryCall(n); name == "Go" || name == "GoWithin" || name == "AwaitWithin" {
				return &ast.BlockStmt{List: body.List[i:]}
			}
		}
	}
	return &ast.BlockStmt{}
}

// libraryCall returns the name of the library's function that n calls, or "".
func (c *checker) libraryCall(n ast.Node) string {
	if call, ok := n.(*ast.CallExpr); ok {
		if fn := typeutil.StaticCallee(c.TypesInfo, call); fn != nil && fn.Pkg() != nil && isLibrary(fn.Pkg()) {
			return fn.Name()
		}
	}
	return ""
}

// startEntries returns the functions that are the entry handlers of start states.
func (c *checker) startEntries() map[ast.Node]bool {
	entries := map[ast.Node]bool{}
	for fn, decl := range c.bodies {
		if !isDefine(fn) {
			continue
		}
		for n := range ast.Preorder(decl) {
			if c.libraryCall(n) != "State" {
				continue
			}
			for _, rule := range n.(*ast.CallExpr).Args {
				if c.libraryCall(rule) == "Entry" {
					entries[c.declarationOf(rule.(*ast.CallExpr).Args[0])] = true
				}
			}
			break
		}
	}
	return entries
}

// declarationOf returns the declaration of the function that x names, or else x.
func (c *checker) declarationOf(x ast.Expr) ast.Node {
	id, _ := x.(*ast.Ident)
	if selector, ok := x.(*ast.SelectorExpr); ok {
		id = selector.Sel
	}
	if fn, ok := c.TypesInfo.Uses[id].(*types.Func); ok && c.bodies[fn.Origin()] != nil {
		return c.bodies[fn.Origin()]
	}
	return x
}

// checkTask checks x if it is a task: a function literal or a method value that takes a Task.
func (c *checker) checkTask(x ast.Expr, parent ast.Node, handlers []access) {
	call, _ := parent.(*ast.CallExpr)
	if !takes(c.TypesInfo.TypeOf(x), "machine.Task") || call != nil && call.Fun == x || c.awaited[x] {
		return
	}
	w := fieldWalk{checker: c, unlocked: true, skip: func(f *ast.FuncLit) bool { return isHandler(c.TypesInfo.TypeOf(f)) }}
	if f, ok := x.(*ast.FuncLit); ok {
		w.body(f.Body, func(v *types.Var) bool { return c.isMachine(v) && (v.Pos() < f.Pos() || v.Pos() > f.End()) })
	} else if selection := c.TypesInfo.Selections[x.(*ast.SelectorExpr)]; selection != nil && selection.Kind() == types.MethodVal {
		w.expression(x, false, c.isMachine)
		w.found = slices.DeleteFunc(w.found, func(a access) bool { return a.pos == x.Pos() }) // The handler evaluates x.
	}
	for _, a := range w.found {
		if a.write && (a.direct == len(a.path) || slices.ContainsFunc(handlers, func(h access) bool { return h.within(a) })) {
			c.report(a.pos, taskWrites, a)
			continue
		}
		i := slices.IndexFunc(handlers, func(h access) bool {
			return h.write && (a.within(h) || h.within(a) && h.direct == len(h.path) && !a.called)
		})
		if i >= 0 {
			c.report(a.pos, taskReads, a, filepath.Base(c.line(handlers[i].pos, 0)))
		}
	}
}

// checkDefine checks f if it is the Define of a machine or a monitor.
func (c *checker) checkDefine(f *ast.FuncDecl) {
	fn, ok := c.TypesInfo.Defs[f.Name].(*types.Func)
	if !ok || !isDefine(fn) {
		return
	}
	w := fieldWalk{checker: c, skip: func(*ast.FuncLit) bool { return false }}
	w.follow(fn, fn.Signature().Recv())
	for _, a := range w.found {
		if !a.called {
			c.report(a.pos, defineUses, a)
		}
	}
}
