package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

const module = "github.com/pswb/pswb/"

// What is reported, and what to do instead.
const (
	clock     = " reads the real clock in a handler; use c.Now, c.After or c.Every"
	sleep     = "time.Sleep blocks a handler; use c.After"
	random    = " is randomness that the explorer does not control; use c.Rand(), or c.Intn or c.Bool for a choice that matters"
	goroutine = "a handler starts a goroutine, which the explorer cannot schedule; use c.Go or machine.Await"
	channel   = "a handler uses a channel, which the explorer cannot see; use events, or do it in a function given to c.Go or machine.Await"
)

func isLibrary(pkg *types.Package) bool {
	rest, ok := strings.CutPrefix(pkg.Path(), module)
	return ok && !strings.HasPrefix(rest, "examples") && !strings.Contains(rest, "/testdata/")
}

// isPointerTo reports whether t points to one of the library's types, named as "machine.Task".
func isPointerTo(t types.Type, names ...string) bool {
	pointer, ok := types.Unalias(t).(*types.Pointer)
	if !ok {
		return false
	}
	named, ok := types.Unalias(pointer.Elem()).(*types.Named)
	return ok && slices.Contains(names, strings.TrimPrefix(named.String(), module))
}

func takes(t types.Type, names ...string) bool {
	sig, ok := t.(*types.Signature)
	return ok && slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool { return isPointerTo(v.Type(), names...) })
}

// isHandler reports whether a function of type t runs as part of a machine's or a monitor's turn.
func isHandler(t types.Type) bool {
	sig, ok := t.(*types.Signature)
	isRoot := ok && sig.Params().Len() == 0 && sig.Results().Len() == 1 && sig.Results().At(0).Type().String() == module+"machine.Machine"
	return isRoot || takes(t, "machine.Context", "monitor.Context")
}

func (c *checker) scanFile(file *ast.File) {
	for _, decl := range file.Decls {
		d, ok := decl.(*ast.FuncDecl)
		if !ok {
			c.scan(&function{}, decl) // for the handlers in it
		} else if obj := c.TypesInfo.Defs[d.Name].(*types.Func); d.Body != nil {
			c.declared[obj], c.bodies[obj] = c.newFunction(obj.Type(), d.Pos(), d.Body), d
		}
	}
}

func (c *checker) newFunction(t types.Type, start token.Pos, body ast.Node) *function {
	f := &function{handler: isHandler(t), start: start, body: body}
	c.functions = append(c.functions, f)
	c.scan(f, body)
	return f
}

func (c *checker) scan(f *function, body ast.Node) {
	found := func(n ast.Node, what string) { f.hazards = append(f.hazards, hazard{pos: n.Pos(), what: what}) }
	ast.Inspect(body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			if t := c.TypesInfo.TypeOf(n); isHandler(t) || takes(t, "machine.Task") {
				c.newFunction(t, n.Pos(), n.Body)
				return false
			}
		case *ast.ExprStmt:
			if call, ok := n.X.(*ast.CallExpr); ok {
				c.discarded[call] = true
			}
		case *ast.DeferStmt:
			c.discarded[n.Call] = true
		case *ast.GoStmt:
			found(n, goroutine)
			return false
		case *ast.SelectStmt:
			found(n, channel)
			for _, clause := range n.Body.List {
				c.scan(f, &ast.BlockStmt{List: clause.(*ast.CommClause).Body})
			}
			return false
		case *ast.SelectorExpr:
			if v, ok := c.TypesInfo.Uses[n.Sel].(*types.Var); ok && isCryptoReader(v) {
				found(n, "rand.Reader"+random)
			}
		case *ast.SendStmt:
			found(n, channel)
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				found(n, channel)
			}
		case *ast.RangeStmt:
			if _, ok := c.TypesInfo.TypeOf(n.X).Underlying().(*types.Chan); ok {
				found(n, channel)
			} else if c.inMapOrder(n.X) {
				f.loops = append(f.loops, n)
			}
		case *ast.CallExpr:
			if what := c.scanCall(f, n); what != "" {
				found(n, what)
			}
		}
		return true
	})
}

// inMapOrder reports whether x is a map, or its keys or values as they come.
func (c *checker) inMapOrder(x ast.Expr) bool {
	if _, ok := c.TypesInfo.TypeOf(x).Underlying().(*types.Map); ok {
		return true
	}
	if call, ok := ast.Unparen(x).(*ast.CallExpr); ok {
		if fn := typeutil.StaticCallee(c.TypesInfo, call); fn != nil && fn.FullName() == "slices.Collect" {
			return c.inMapOrder(call.Args[0])
		} else if fn != nil {
			return slices.Contains([]string{"maps.Keys", "maps.Values", "maps.All"}, fn.FullName())
		}
	}
	return false
}

var (
	clocks = []string{
		"time.Now", "time.Since", "time.Until", "time.After", "time.AfterFunc", "time.Tick", "time.NewTimer", "time.NewTicker",
		"context.WithTimeout", "context.WithDeadline",
	}
	// The library's calls whose order shows in an execution.
	ordered = []string{"Send", "Create", "Supervise", "Go", "GoWithin", "After", "Every", "Announce", "Bool", "Intn", "Fault", "Await", "AwaitWithin", "Call"}
)

// scanCall notes a call in f, and returns what is wrong with it, if anything.
func (c *checker) scanCall(f *function, n *ast.CallExpr) string {
	fn := typeutil.StaticCallee(c.TypesInfo, n)
	if slices.ContainsFunc(operandsOf(n), func(x ast.Expr) bool { return isPointerTo(c.TypesInfo.TypeOf(x), "machine.Rand") }) {
		f.act(n.Pos()) // Each draw moves the stream on.
	}
	switch {
	case fn == nil:
		// Through an interface or a function value: with a Context in hand, it may well send.
		if slices.ContainsFunc(n.Args, func(arg ast.Expr) bool { return isPointerTo(c.TypesInfo.TypeOf(arg), "machine.Context") }) {
			f.act(n.Pos())
		}
	case fn.Pkg() == nil:
	case isLibrary(fn.Pkg()):
		f.awaits = f.awaits || fn.Name() == "Await"
		if slices.Contains(ordered, fn.Name()) {
			f.act(n.Pos())
		}
	case slices.Contains(clocks, fn.FullName()):
		return fn.FullName() + clock
	case fn.FullName() == "time.Sleep":
		return sleep
	case fn.FullName() == "(*sync.WaitGroup).Go":
		return goroutine
	case isGlobalRandom(fn):
		return "rand." + fn.Name() + random
	default:
		f.calls = append(f.calls, call{n.Pos(), fn.Origin()})
		return c.checkDependency(n, fn.Origin())
	}
	return ""
}

func isGlobalRandom(fn *types.Func) bool {
	return slices.Contains([]string{"math/rand", "math/rand/v2", "crypto/rand"}, fn.Pkg().Path()) &&
		fn.Signature().Recv() == nil && !strings.HasPrefix(fn.Name(), "New") && !takesReader(fn)
}

func isCryptoReader(obj types.Object) bool {
	return obj.Pkg() != nil && obj.Pkg().Path() == "crypto/rand" && obj.Name() == "Reader"
}

// takesReader reports whether fn is told where its randomness comes from, as crypto/rand.Int is.
func takesReader(fn *types.Func) bool {
	params := fn.Signature().Params()
	return params.Len() > 0 && params.At(0).Type().String() == "io.Reader"
}

// operandsOf returns the arguments of a call, and its receiver.
func operandsOf(call *ast.CallExpr) []ast.Expr {
	if method, ok := call.Fun.(*ast.SelectorExpr); ok {
		return append(slices.Clip(call.Args), method.X)
	}
	return call.Args
}

func (f *function) act(pos token.Pos) { f.effects = append(f.effects, pos) }
