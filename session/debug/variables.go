//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/go-delve/delve/pkg/proc"
)

const (
	maxParts    = 200 // elements of a slice or map that an open variable shows
	maxDepth    = 4   // levels of a value that fit on one line
	maxPointers = 8   // pointers followed in a row, since they may form a cycle
)

var (
	composite = []reflect.Kind{reflect.Struct, reflect.Map, reflect.Slice, reflect.Array}
	// loadLine is enough for a variable's one line.
	loadLine = proc.LoadConfig{FollowPointers: true, MaxVariableRecurse: 2, MaxStringLen: 256, MaxArrayValues: 12, MaxStructFields: -1}
	// loadParts is enough for the rows of its parts.
	loadParts = proc.LoadConfig{FollowPointers: true, MaxVariableRecurse: 1, MaxStringLen: 4096, MaxArrayValues: maxParts, MaxStructFields: -1}
)

func (p *replay) variables(q Query) ([]Variable, error) {
	if p.delve == nil {
		return nil, errors.New("the replay is not running")
	}
	// Delve cannot read an interface in registers until it has read one from memory, after each stop.
	p.delve.EvalVariableInScope(-1, 0, 0, "io.EOF", proc.LoadConfig{})
	var rows []Variable
	if q.Stack < 0 || q.Stack >= len(p.stacks) || q.Frame < 0 || q.Frame >= len(p.stacks[q.Stack].user) {
		top, err := proc.ConvertEvalScope(p.target(), -1, 0, 0)
		if err != nil {
			return unreadable(err), nil
		}
		rows = p.watches(top, q)
	} else {
		s := p.stacks[q.Stack]
		rows = p.frameVariables(s, s.user[q.Frame], q)
	}
	if err := checkCompiler(p.delve.TargetGoVersion()); err != nil {
		rows = append(rows, Variable{Name: "values may be wrong", Value: err.Error(), Bad: true})
	}
	return rows, nil
}

// frameVariables returns the watches, arguments and locals of a frame.
func (p *replay) frameVariables(s stack, frame int, q Query) []Variable {
	scope, err := p.scope(s, frame)
	if err != nil {
		return unreadable(err)
	}
	return append(p.watches(scope, q), p.rows(scope, q)...)
}

// unreadable returns the row that stands for variables that cannot be read.
func unreadable(err error) []Variable {
	return []Variable{{Name: "variables", Value: err.Error(), Bad: true}}
}

func (p *replay) watches(scope *proc.EvalScope, q Query) []Variable {
	t := tree{replay: p, open: q.Open}
	for _, expression := range q.Watches {
		row := Variable{Path: "=" + expression, Name: expression, Watch: true}
		load := loadLine
		if q.Open[row.Path] {
			load = loadParts
		}
		if v, err := scope.EvalExpression(expression, load); err != nil {
			row.Value, row.Bad = explainExpression(err), true
			t.rows = append(t.rows, row)
		} else {
			t.add(row, v)
		}
	}
	return t.rows
}

// rows returns the arguments and locals of a scope.
func (p *replay) rows(scope *proc.EvalScope, q Query) []Variable {
	t := tree{replay: p, open: q.Open}
	arguments, argumentsErr := scope.FunctionArguments(loadLine)
	locals, localsErr := scope.LocalVariables(loadLine)
	if err := errors.Join(argumentsErr, localsErr); err != nil {
		return unreadable(err)
	}
	for _, v := range append(arguments, locals...) {
		generated := v.Name == "" || strings.ContainsAny(v.Name[:1], "~.#")
		if !generated && v.Flags&proc.VariableShadowed == 0 && !isContext(v) {
			t.add(Variable{Path: v.Name, Name: v.Name}, v)
		}
	}
	return t.rows
}

// isContext reports whether v is a handler's Context, which holds nothing for the user to see.
func isContext(v *proc.Variable) bool {
	name := v.TypeString()
	return name == "*"+module+"machine.Context" || name == "*"+module+"monitor.Context"
}

// A tree gathers the rows of variables.
type tree struct {
	*replay
	open map[string]bool
	rows []Variable
}

// add completes row from v, and adds it and its open parts.
func (t *tree) add(row Variable, v *proc.Variable) {
	if row.Depth > 0 {
		v = t.reload(v, loadLine)
	}
	row.Type, row.Value, row.Bad = shortType(v), t.format(v, 0), v.Unreadable != nil
	inner := t.pointee(v)
	row.Parts = inner != nil && slices.Contains(composite, inner.Kind) && inner.Len > 0 && inner.Unreadable == nil
	t.rows = append(t.rows, row)
	if !row.Parts || !t.open[row.Path] {
		return
	}
	type part struct {
		name  string
		value *proc.Variable
	}
	var parts []part
	inner = t.reload(inner, loadParts)
	for i := 0; i < len(inner.Children); i++ {
		switch child := &inner.Children[i]; inner.Kind {
		case reflect.Struct:
			parts = append(parts, part{child.Name, child})
		case reflect.Map:
			i++
			parts = append(parts, part{"[" + t.format(child, 1) + "]", &inner.Children[i]})
		default:
			parts = append(parts, part{fmt.Sprintf("[%d]", i), child})
		}
	}
	if inner.Kind == reflect.Map {
		slices.SortFunc(parts, func(a, b part) int { return compareKeys(a.name, b.name) })
	}
	for _, part := range parts {
		t.add(Variable{Path: row.Path + "\x00" + part.name, Name: part.name, Depth: row.Depth + 1}, part.value)
	}
	if more := int(inner.Len) - len(parts); more > 0 {
		t.rows = append(t.rows, Variable{
			Path: row.Path + "\x00", Name: "…", Depth: row.Depth + 1,
			Value: fmt.Sprintf("%d more; evaluate a slice of it, as in x[%d:]", more, len(parts)),
		})
	}
}

// pointee follows pointers and interfaces to the value whose parts are v's. It
// returns nil at a nil, and at the types whose insides are not the user's business.
func (t *tree) pointee(v *proc.Variable) *proc.Variable {
	for range maxPointers {
		if _, special := t.special(v); special {
			return nil
		}
		if v.Kind != reflect.Pointer && v.Kind != reflect.Interface {
			return v
		}
		if isNil(v) {
			return nil
		}
		v = &v.Children[0]
		if v.OnlyAddr {
			v = t.reload(v, loadLine)
		}
	}
	return nil
}

// reload reads v afresh, to the depth that load gives. A value without an address stays as it is.
func (p *replay) reload(v *proc.Variable, load proc.LoadConfig) *proc.Variable {
	if v.Addr == 0 || v.DwarfType == nil || v.Flags&proc.VariableFakeAddress != 0 {
		return v
	}
	again, err := p.delve.EvalVariableInScope(-1, 0, 0, fmt.Sprintf("*(*%q)(%#x)", v.TypeString(), v.Addr), load)
	if err != nil || again.Unreadable != nil || again.Len != v.Len && !v.OnlyAddr && v.Kind != reflect.Interface {
		return v
	}
	return again
}
