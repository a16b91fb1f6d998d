package value

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
)

const (
	maxText    = 400 // bytes of one printed value
	fewFields  = 5   // a struct with more leaves out its zero numbers and booleans too
	maxEntries = 500 // of a map that is still sorted and shown
)

// Nobody knows the errors of these packages by the names of their types.
var anonymousErrors = []string{"context", "errors", "fmt"}

// Event returns x as a Go-like literal that begins with the name of its type.
// Fields that are zero or empty are left out, but for the numbers and booleans of a small struct that is shown with its name.
// A value with an Error or String method is shown by that, where it can be called safely: see callMethod.
func Event(x any) string {
	var p printer
	v := reflect.ValueOf(x)
	switch bare := reflect.Indirect(v); {
	case !v.IsValid():
		return "nil"
	case bare.IsValid() && isError(bare.Type()) && slices.Contains(anonymousErrors, bare.Type().PkgPath()):
		p.print(v, false)
	case v.Kind() == reflect.Struct && isHandle(v.Type()):
		p.write(shapeOf(v.Type()).name + " " + text(v))
	case bare.Kind() == reflect.Struct && !isHandle(bare.Type()) && !shapeOf(bare.Type()).opaque && !isError(bare.Type()):
		p.print(v, true)
	default:
		p.write(shapeOf(v.Type()).name + "(")
		p.print(v, false)
		p.write(")")
	}
	return p.text()
}

// Result returns x as Event does, but names its type only if it is a struct.
func Result(x any) string {
	var p printer
	p.print(reflect.ValueOf(x), true)
	return p.text()
}

// Text returns the structure of x, without the name of its type. It is for telling
// values apart during a search, so it calls none of their methods.
func Text(x any) string {
	p := printer{noMethods: true}
	p.print(reflect.ValueOf(x), false)
	return p.text()
}

func text(v reflect.Value) string {
	var p printer
	p.print(v, false)
	return p.text()
}

// Fields returns the fields of the struct that x is or points to.
func Fields(x any) []story.Field {
	v := reflect.Indirect(reflect.ValueOf(x))
	if v.Kind() != reflect.Struct {
		return []story.Field{{Name: "value", Value: text(v)}}
	}
	v = addressable(v)
	var fields []story.Field
	for _, i := range shapeOf(v.Type()).printed {
		fields = append(fields, story.Field{Name: v.Type().Field(i).Name, Value: text(field(v, i))})
	}
	return fields
}

func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v
	}
	c := reflect.New(v.Type()).Elem()
	c.Set(v)
	return c
}

// field returns a field of an addressable struct, usable even if it is unexported.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
}

type printer struct {
	b         []byte
	path      path
	depth     int
	noMethods bool // String and Error methods are not called
}

func (p *printer) write(s string) { p.b = append(p.b, s[:min(len(s), maxText+1)]...) }

func (p *printer) full() bool { return len(p.b) > maxText }

func (p *printer) text() string {
	if p.full() {
		return strings.ToValidUTF8(string(p.b[:maxText]), "") + "…"
	}
	return string(p.b)
}

// print writes v; if named, a struct is preceded by the name of its type.
func (p *printer) print(v reflect.Value, named bool) {
	p.depth++
	defer func() { p.depth-- }()
	if p.full() || p.depth > maxDepth {
		p.write("…")
		return
	}
	if own, ok := p.ownText(v, named); ok {
		p.write(own)
		return
	}
	switch v.Kind() {
	case reflect.Invalid:
		p.write("nil")
	case reflect.String:
		p.write(quote(v.String()))
	case reflect.Struct:
		p.printStruct(v, named)
	case reflect.Array:
		p.printList(v)
	case reflect.Interface:
		p.print(v.Elem(), true)
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Func, reflect.Chan:
		p.printReference(v, named)
	case reflect.Uintptr, reflect.UnsafePointer:
		p.write("address")
	default:
		p.write(basicText(v))
	}
}

// basicText returns a number or a boolean, without calling any method of its type as fmt would.
func basicText(v reflect.Value) string {
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits())
	case v.CanComplex():
		return strconv.FormatComplex(v.Complex(), 'g', -1, v.Type().Bits())
	}
	return strconv.FormatBool(v.Bool())
}

// ownText returns the text that a time, an error or a fmt.Stringer gives of itself, if v is or points to one.
func (p *printer) ownText(v reflect.Value, named bool) (string, bool) {
	bare := reflect.Indirect(v)
	if !bare.IsValid() || (bare.Kind() == reflect.Slice || bare.Kind() == reflect.Map) && bare.IsNil() {
		return "", false
	}
	t := bare.Type()
	switch {
	case t == timeType:
		return bare.Interface().(time.Time).Format(time.RFC3339Nano), true
	case p.noMethods:
		return "", false
	case isError(t):
		s, ok := callMethod(bare)
		return "error " + quote(s), ok
	case v.Kind() == reflect.Pointer || !isStringer(t): // printReference comes back with what v points to.
		return "", false
	}
	s, ok := callMethod(v)
	if named && t.Kind() == reflect.Struct {
		return shapeOf(t).name + "(" + escape(s) + ")", ok
	}
	return escape(s), ok
}

func quote(s string) string { return strconv.Quote(s[:min(len(s), maxText+utf8.UTFMax)]) }

// escape is quote without the quotation marks, unless nothing would be left.
func escape(s string) string {
	quoted := quote(s)
	if s == "" {
		return quoted
	}
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

func (p *printer) printStruct(v reflect.Value, named bool) {
	s := shapeOf(v.Type())
	switch {
	case isHandle(v.Type()):
		p.printReference(v.Field(0), false)
		return
	case s.opaque:
		p.write(s.name + "{…}")
		return
	case named:
		p.write(s.name)
	}
	v = addressable(v)
	p.write("{")
	separator := ""
	for _, i := range s.printed {
		f := field(v, i)
		scalar := named && len(s.printed) <= fewFields && f.Kind() >= reflect.Bool && f.Kind() <= reflect.Complex128
		if empty := f.IsZero() || (f.Kind() == reflect.Map || f.Kind() == reflect.Slice) && f.Len() == 0; empty && !scalar {
			continue
		}
		p.write(separator + v.Type().Field(i).Name + ": ")
		p.print(f, false)
		separator = ", "
	}
	p.write("}")
}

func (p *printer) printList(v reflect.Value) {
	p.write("[")
	for i := 0; i < v.Len() && !p.full(); i++ {
		if i > 0 {
			p.write(", ")
		}
		p.print(v.Index(i), false)
	}
	p.write("]")
}

func (p *printer) printReference(v reflect.Value, named bool) {
	switch {
	case v.Type() == actorType:
		p.printActor((*core.Actor)(v.UnsafePointer()))
	case v.Type() == timerType && (v.IsNil() || (*core.Timer)(v.UnsafePointer()).IsStopped()):
		p.write("no timer")
	case v.Type() == timerType:
		p.write("timer")
	case v.IsNil():
		p.write("nil")
	case v.Kind() == reflect.Func || v.Kind() == reflect.Chan:
		p.write(v.Kind().String())
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8 && utf8.Valid(v.Bytes()):
		p.write(strconv.Quote(string(v.Bytes()[:min(v.Len(), maxText)])))
	case p.path.enter(v) > 0:
		p.write("cycle")
	default:
		defer p.path.leave()
		switch v.Kind() {
		case reflect.Pointer:
			if named {
				p.write("*")
			}
			p.print(v.Elem(), named)
		case reflect.Slice:
			p.printList(v)
		default:
			p.printMap(v)
		}
	}
}

// printActor tells the reply addresses of a machine's calls apart, as in Worker(5)#2.
func (p *printer) printActor(a *core.Actor) {
	p.write(a.String())
	if a != nil && a.CallSerial() > 0 {
		p.write("#" + strconv.Itoa(a.CallSerial()))
	}
}

func (p *printer) printMap(v reflect.Value) {
	if v.Len() > maxEntries {
		p.write(fmt.Sprintf("{%d entries}", v.Len()))
		return
	}
	type entry struct {
		key   string
		value reflect.Value
	}
	entries := make([]entry, 0, v.Len())
	for key, value := range v.Seq2() {
		keys := printer{path: slices.Clip(p.path), depth: p.depth, noMethods: p.noMethods}
		keys.print(key, false)
		entries = append(entries, entry{keys.text(), value})
	}
	// Shorter keys first, which puts whole numbers in order.
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(len(a.key)-len(b.key), strings.Compare(a.key, b.key)) })
	p.write("{")
	for i := 0; i < len(entries) && !p.full(); i++ {
		if i > 0 {
			p.write(", ")
		}
		p.write(entries[i].key + ": ")
		p.print(entries[i].value, false)
	}
	p.write("}")
}
