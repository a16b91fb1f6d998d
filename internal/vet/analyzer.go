// Package vet finds, in handlers and in what they call, code that the explorer
// cannot control, and memory that is shared by mistake. It reads source and runs none of it.
package vet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
)

// Analyzer checks every function that takes a machine's or a monitor's Context,
// the root functions of services, and all that those call by name. The functions
// given to Go, Await and AwaitWithin may meet the real world, and are checked only for what they share with handlers.
var Analyzer = &analysis.Analyzer{
	Name:      "pswb",
	Doc:       "report map order, clocks, global randomness, goroutines, channels and sleeps in the handlers of machines, and memory that is shared by mistake",
	Run:       run,
	FactTypes: []analysis.Fact{new(summary)},
}

// ignore, in a comment on a line or alone on the one before, silences that line.
const ignore = "//pswb:ignore"

// A summary is what callers in other packages need to know of a function.
type summary struct {
	Acts   bool   // it sends, creates or chooses, so the order of calls matters
	Hazard string // the first thing in it that a handler must not do
	Awaits bool   // it calls Await, so a task that it is given may be awaited
	Source string // for a dependency, the clock or randomness that its result comes from
}

func (*summary) AFact() {}

// A function is a declaration, or a literal that is a handler or a task.
type function struct {
	handler bool
	start   token.Pos
	body    ast.Node
	awaits  bool
	effects []token.Pos // of the calls whose order shows in an execution
	hazards []hazard
	calls   []call
	loops   []*ast.RangeStmt // over maps
}

type hazard struct {
	pos   token.Pos
	what  string
	edits []analysis.TextEdit
}

// A call is of a named function of the user's.
type call struct {
	pos    token.Pos
	callee *types.Func
}

type checker struct {
	*analysis.Pass
	functions []*function
	declared  map[*types.Func]*function
	ignored   map[string]bool // by file:line
	reported  map[string]bool // by file:line and format
	bodies    map[*types.Func]*ast.FuncDecl
	parts     map[*types.TypeName]bool  // the structs with handlers that machines embed
	aliases   map[*types.Var]*types.Var // has b for each a := b
	awaited   map[ast.Expr]bool         // the tasks that no handler runs beside
	steadied  map[*types.Package]bool   // the dependencies whose jitter is turned off
	discarded map[*ast.CallExpr]bool    // the calls whose results are not used
}

func run(pass *analysis.Pass) (any, error) {
	if pass.Module == nil || pass.Module.Path == "" || isLibrary(pass.Pkg) {
		return nil, nil // the standard library, or pswb itself
	}
	if pass.Module.Version != "" {
		exportSources(pass)
		return nil, nil
	}
	c := &checker{
		Pass: pass, declared: map[*types.Func]*function{}, ignored: map[string]bool{}, reported: map[string]bool{},
		bodies: map[*types.Func]*ast.FuncDecl{}, parts: map[*types.TypeName]bool{}, aliases: map[*types.Var]*types.Var{},
		awaited: map[ast.Expr]bool{}, steadied: map[*types.Package]bool{}, discarded: map[*ast.CallExpr]bool{},
	}
	for _, file := range pass.Files {
		c.findSteadied(file)
	}
	for _, file := range pass.Files {
		c.findIgnored(file)
		c.scanFile(file)
	}
	for _, f := range c.functions {
		c.checkLoops(f)
	}
	for obj, f := range c.declared {
		s := &summary{Acts: c.acts(obj), Awaits: c.awaits(obj)}
		if !f.handler { // a handler is reported where it is declared
			s.Hazard = c.firstHazard(f)
		}
		if *s != (summary{}) {
			pass.ExportObjectFact(obj, s)
		}
	}
	handlers := slices.DeleteFunc(slices.Clone(c.functions), func(f *function) bool { return !f.handler })
	for _, f := range c.reachable(handlers...) {
		for _, h := range c.hazardsOf(f) {
			d := analysis.Diagnostic{Pos: h.pos, Message: h.what}
			if h.edits != nil {
				d.SuggestedFixes = []analysis.SuggestedFix{{Message: "Range over machine.Range", TextEdits: h.edits}}
			}
			pass.Report(d)
		}
	}
	c.checkSharing()
	return nil, nil
}

func (c *checker) line(pos token.Pos, offset int) string {
	at := c.Fset.Position(pos)
	return fmt.Sprint(at.Filename, ":", at.Line+offset)
}

func (c *checker) findIgnored(file *ast.File) {
	code := map[string]bool{}
	ast.Inspect(file, func(n ast.Node) bool {
		if _, ok := n.(ast.Stmt); ok {
			code[c.line(n.Pos(), 0)] = true
		}
		return true
	})
	for _, group := range file.Comments {
		for _, comment := range group.List {
			if here := c.line(comment.Pos(), 0); strings.HasPrefix(comment.Text, ignore) && code[here] {
				c.ignored[here] = true
			} else if strings.HasPrefix(comment.Text, ignore) {
				c.ignored[c.line(comment.Pos(), 1)] = true
			}
		}
	}
}

// reachable returns the given functions and all of this package that they call.
func (c *checker) reachable(from ...*function) []*function {
	seen := map[*function]bool{}
	for _, f := range from {
		seen[f] = true
	}
	for i := 0; i < len(from); i++ {
		for _, call := range from[i].calls {
			if f := c.declared[call.callee]; f != nil && !seen[f] {
				seen[f], from = true, append(from, f)
			}
		}
	}
	return from
}

func (c *checker) imported(fn *types.Func) (s summary) {
	if fn.Pkg() != c.Pkg {
		c.ImportObjectFact(fn, &s)
	}
	return s
}

// acts reports whether calling fn sends, creates or chooses.
func (c *checker) acts(fn *types.Func) bool {
	if c.declared[fn] == nil {
		return c.imported(fn).Acts
	}
	return slices.ContainsFunc(c.reachable(c.declared[fn]), func(f *function) bool {
		return len(f.effects) > 0 || slices.ContainsFunc(f.calls, func(call call) bool { return c.imported(call.callee).Acts })
	})
}

// hazardsOf returns f's own hazards, and its calls into other packages that have some.
func (c *checker) hazardsOf(f *function) []hazard {
	all := slices.Clone(f.hazards)
	for _, call := range f.calls {
		if what := c.imported(call.callee).Hazard; what != "" {
			all = append(all, hazard{pos: call.pos, what: fmt.Sprintf("in %s.%s, %s", call.callee.Pkg().Name(), call.callee.Name(), what)})
		}
	}
	return slices.DeleteFunc(all, func(h hazard) bool { return c.ignored[c.line(h.pos, 0)] })
}

func (c *checker) firstHazard(from *function) string {
	for _, f := range c.reachable(from) {
		if found := c.hazardsOf(f); len(found) > 0 {
			return fmt.Sprintf("at %s: %s", filepath.Base(c.line(found[0].pos, 0)), found[0].what)
		}
	}
	return ""
}
