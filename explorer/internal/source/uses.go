package source

import (
	"go/ast"
	"reflect"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
)

// A Use is a place where a function reads or writes a field.
type Use struct {
	// Path is the field's selector, such as stats.hits. It leaves out the names of embedded structs.
	Path string
	Site callers.Site
	// Guarded says that the use follows a Lock or a Do, or is through package atomic.
	Guarded bool
	// Called says that the use only calls a method of a struct, or the Define of any field.
	Called bool
}

// Covers reports whether the use is of the field with the given path, or of a struct that holds it.
func (u Use) Covers(path string) bool {
	return u.Path == path || strings.HasPrefix(path, u.Path+".")
}

// InDefine returns the fields of its receiver that Define uses, itself or through the receiver's methods.
func (r *Reader) InDefine() []Use {
	w := walk{Reader: r}
	w.follow(scope{typ: r.typ}, "Define")
	// A call such as m.base.Define(d) needs a value, but reads nothing.
	return slices.DeleteFunc(w.uses, func(u Use) bool { return u.Called })
}

// InTask returns the fields of the machine that a task uses. The task's function is declared at the given site.
func (r *Reader) InTask(task callers.Site) []Use {
	w := walk{Reader: r}
	if name, isMethodValue := strings.CutSuffix(task.Func, "-fm"); isMethodValue {
		dot := strings.LastIndexByte(name, '.')
		receiver, _, _ := strings.Cut(strings.TrimPrefix(name[:dot], packageOf(name)), "[")
		if t := part(r.typ, strings.Trim(receiver, ".(*)")); t != nil && t.PkgPath() == packageOf(name) {
			w.follow(scope{typ: t}, name[dot+1:])
		}
		return w.uses
	}
	file := r.parse(locate(task.File))
	if file == nil {
		return nil
	}
	ast.PreorderStack(file, nil, func(n ast.Node, outer []ast.Node) bool {
		literal, ok := n.(*ast.FuncLit)
		if !ok || r.site(literal).Line != task.Line || !takesTask(literal) {
			return true
		}
		if s, found := r.machineIn(outer); found {
			w.body(s, literal)
		}
		return false
	})
	return w.uses
}

func takesTask(f *ast.FuncLit) bool {
	return slices.ContainsFunc(f.Type.Params.List, func(p *ast.Field) bool {
		star, ok := p.Type.(*ast.StarExpr)
		if !ok {
			return false
		}
		selector, qualified := star.X.(*ast.SelectorExpr)
		return qualified && selector.Sel.Name == "Task" || typeName(star) == "Task"
	})
}

// part returns t, or a struct that it embeds, if that has the given name.
func part(t reflect.Type, name string) reflect.Type {
	if baseName(t) == name {
		return t
	}
	for _, f := range reflect.VisibleFields(t) {
		if f.Anonymous && f.Type.Kind() == reflect.Struct && baseName(f.Type) == name {
			return f.Type
		}
	}
	return nil
}

// machineIn finds the variable for the machine among the parameters of the innermost of the functions that has one.
func (r *Reader) machineIn(outer []ast.Node) (scope, bool) {
	for _, n := range slices.Backward(outer) {
		var params []*ast.Field
		switch f := n.(type) {
		case *ast.FuncLit:
			params = f.Type.Params.List
		case *ast.FuncDecl:
			params = f.Type.Params.List
			if f.Recv != nil {
				params = slices.Concat(f.Recv.List, params)
			}
		}
		for _, p := range params {
			_, isPointer := p.Type.(*ast.StarExpr)
			if t := part(r.typ, typeName(p.Type)); t != nil && isPointer && len(p.Names) > 0 {
				name := p.Names[0].Name
				return scope{name: name, typ: t}, !slices.ContainsFunc(outer, func(n ast.Node) bool { return hides(n, name) })
			}
		}
	}
	return scope{}, false
}

// A scope says what a variable in a function stands for: the machine, or a struct that it holds by value.
type scope struct {
	name    string
	typ     reflect.Type
	prefix  string // of the paths of its fields
	guarded bool
}

// A walk gathers the uses in a function, and in the methods that it calls.
type walk struct {
	*Reader
	uses []Use
	seen map[visit]bool
}

type visit struct {
	function *ast.FuncDecl
	scope
}

// follow walks the named method of the scope's type, and reports whether its source is known.
func (w *walk) follow(s scope, name string) bool {
	f, owner := w.method(s.typ, name)
	if f == nil {
		return false
	}
	names := f.Recv.List[0].Names
	if len(names) == 0 {
		return true
	}
	s.name, s.typ = names[0].Name, owner
	w.enter(s, f)
	return true
}

// arguments follows the scope's variable into a function of its type's package.
func (w *walk) arguments(s scope, call *ast.CallExpr) {
	i := slices.IndexFunc(call.Args, func(x ast.Expr) bool { return isName(x, s.name) })
	callee, ok := call.Fun.(*ast.Ident)
	if i < 0 || !ok {
		return
	}
	f := w.function(s.typ, callee.Name)
	if f == nil {
		return
	}
	for _, p := range f.Type.Params.List {
		if i < len(p.Names) && typeName(p.Type) == baseName(s.typ) {
			s.name = p.Names[i].Name
			w.enter(s, f)
		}
		i -= len(p.Names)
		if i < 0 {
			return
		}
	}
}

// enter walks a function, unless it has done so in the same scope.
func (w *walk) enter(s scope, f *ast.FuncDecl) {
	if w.seen == nil {
		w.seen = map[visit]bool{}
	}
	if !w.seen[visit{f, s}] {
		w.seen[visit{f, s}] = true
		w.body(s, f.Body)
	}
}

func (w *walk) body(s scope, body ast.Node) {
	ast.Inspect(body, func(n ast.Node) bool {
		if n == nil || declares(n, s.name) {
			return false
		}
		switch n := n.(type) {
		case *ast.BlockStmt:
			w.statements(s, n.List)
			return false
		case *ast.CaseClause:
			for _, x := range n.List {
				w.body(s, x)
			}
			w.statements(s, n.Body)
			return false
		case *ast.CallExpr:
			if strings.HasPrefix(strings.Join(selectors(n.Fun), "."), "atomic.") {
				atomically := s
				atomically.guarded = true
				for _, arg := range n.Args {
					w.body(atomically, arg)
				}
				return false
			}
			w.arguments(s, n)
		case *ast.SelectorExpr:
			if names := selectors(n); len(names) > 0 && names[0] == s.name {
				w.selection(s, names[1:], n)
				return false
			}
		}
		return true
	})
}

// statements walks a list until a declaration hides the variable.
func (w *walk) statements(s scope, list []ast.Stmt) {
	for i, statement := range list {
		s.guarded = s.guarded || locks(statement)
		if name := aliasOf(statement, s.name); name != "" {
			alias := s
			alias.name = name
			w.statements(alias, list[i+1:])
		}
		if defines(statement, s.name) {
			break
		}
		w.body(s, statement)
	}
}

// selection notes the use of a chain of selectors on the scope's variable.
func (w *walk) selection(s scope, names []string, at ast.Node) {
	use := Use{Site: w.site(at), Guarded: s.guarded}
	for _, name := range names {
		if w.declared(s.typ)[name] != nil || !hasField(s.typ, name) {
			use.Called = true
			if w.follow(s, name) {
				return
			}
			break
		}
		f, _ := s.typ.FieldByName(name)
		isStruct := f.Type.Kind() == reflect.Struct
		if !f.Anonymous || !isStruct {
			s.prefix += name + "."
		}
		if !isStruct {
			use.Called = name != names[len(names)-1] && names[len(names)-1] == "Define"
			break
		}
		s.typ = f.Type
	}
	use.Path = strings.TrimSuffix(s.prefix, ".")
	if use.Path != "" {
		w.uses = append(w.uses, use)
	}
}

func hasField(t reflect.Type, name string) bool {
	_, has := t.FieldByName(name)
	return has
}
