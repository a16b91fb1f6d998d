//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"cmp"
	"fmt"
	"go/constant"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-delve/delve/pkg/proc"
	"github.com/go-delve/delve/service/api"
)

// The linker escapes the dots in the last element of an import path, so the first
// dot after the last slash ends the path.
const folderPattern = `[\pL\pN_~][\pL\pN_.~%+-]*/`

var (
	// folders matches all but the last element of each import path in a name.
	folders = regexp.MustCompile(folderPattern)
	// qualifier matches the package that a type's or constant's name begins with.
	qualifier = regexp.MustCompile(`(` + folderPattern + `)*[\pL\pN_~%+-]+\.`)
)

func shortType(v *proc.Variable) string {
	if v.DwarfType == nil {
		return ""
	}
	return qualifier.ReplaceAllString(v.TypeString(), "")
}

func isNil(v *proc.Variable) bool {
	if len(v.Children) == 0 {
		return true
	}
	child := &v.Children[0]
	return child.Addr == 0 && (v.Kind == reflect.Pointer || child.Kind == reflect.Invalid)
}

// compareKeys puts numbers in their order too.
func compareKeys(a, b string) int {
	x, errX := strconv.Atoi(strings.Trim(a, "[]"))
	y, errY := strconv.Atoi(strings.Trim(b, "[]"))
	if errX == nil && errY == nil {
		return cmp.Compare(x, y)
	}
	return cmp.Compare(a, b)
}

// special formats the types that read better as a whole than by their fields.
func (p *replay) special(v *proc.Variable) (string, bool) {
	if v.DwarfType == nil {
		return "", false
	}
	switch v.TypeString() {
	case module + "machine.ID":
		return p.machineIn(v), true
	case module + "machine.Context":
		return "Context of " + p.machineIn(v), true
	case module + "monitor.Context", module + "machine.Task", module + "machine.Timer":
		return shortType(v), true
	case "time.Duration":
		if v.Value != nil {
			n, _ := constant.Int64Val(v.Value)
			return time.Duration(n).String(), true
		}
	case "time.Time":
		if v.Value != nil {
			return constant.StringVal(v.Value), true
		}
	}
	return "", false
}

// machineIn names the machine of an ID or a Context, each of which is one pointer to it.
func (p *replay) machineIn(v *proc.Variable) string {
	if len(v.Children) == 0 {
		v = p.reload(v, proc.LoadConfig{MaxStructFields: -1})
	}
	if len(v.Children) == 0 || isNil(&v.Children[0]) {
		return p.story.Name(0)
	}
	number, err := p.number(fmt.Sprintf("(*%q)(%#x).Num", module+"internal/core.Actor", v.Children[0].Children[0].Addr))
	if err != nil {
		return "?"
	}
	return p.story.Name(int(number))
}

// format returns v on one line, much as Go source would have it. It holds no
// addresses and sorts maps, so it reads the same in every run.
func (p *replay) format(v *proc.Variable, depth int) string {
	if v.Unreadable != nil {
		return "unreadable: " + v.Unreadable.Error()
	}
	if text, ok := p.special(v); ok {
		return text
	}
	switch v.Kind {
	case reflect.Pointer, reflect.Interface:
		if isNil(v) {
			return "nil"
		}
		if text, ok := p.special(&v.Children[0]); ok {
			return text
		}
		text := "…"
		if !v.Children[0].OnlyAddr {
			text = p.format(&v.Children[0], depth)
		}
		if v.Kind == reflect.Pointer {
			return "&" + text
		}
		return text
	case reflect.String:
		if v.Value == nil {
			return "…"
		}
		text := constant.StringVal(v.Value)
		if more := int(v.Len) - len(text); more > 0 {
			return fmt.Sprintf("%q… (%d more bytes)", text, more)
		}
		return strconv.Quote(text)
	case reflect.Struct, reflect.Slice, reflect.Array, reflect.Map:
		return p.formatParts(v, depth)
	case reflect.Func:
		if v.Base == 0 || v.Value == nil {
			return "nil"
		}
		return folders.ReplaceAllString(constant.StringVal(v.Value), "")
	case reflect.Chan:
		if v.Base == 0 {
			return "nil"
		}
		return shortType(v)
	}
	if name := v.ConstDescr(); name != "" && v.Value != nil {
		return fmt.Sprintf("%s (%v)", qualifier.ReplaceAllString(name, ""), v.Value)
	}
	return api.ConvertVar(v).SinglelineString()
}

func (p *replay) formatParts(v *proc.Variable, depth int) string {
	if (v.Kind == reflect.Slice || v.Kind == reflect.Map) && v.Base == 0 && v.Len == 0 {
		return "nil"
	}
	var parts []string
	for i := 0; i < len(v.Children) && depth < maxDepth; i++ {
		switch child := &v.Children[i]; v.Kind {
		case reflect.Struct:
			parts = append(parts, child.Name+": "+p.format(child, depth+1))
		case reflect.Map:
			i++
			parts = append(parts, p.format(child, depth+1)+": "+p.format(&v.Children[i], depth+1))
		default:
			parts = append(parts, p.format(child, depth+1))
		}
	}
	if v.Kind == reflect.Map {
		slices.Sort(parts)
	}
	switch more := int(v.Len) - len(parts); {
	case more > 0 && v.Kind == reflect.Struct:
		parts = append(parts, "…")
	case more > 0:
		parts = append(parts, fmt.Sprintf("… %d more", more))
	}
	switch text := strings.Join(parts, ", "); {
	case v.Kind == reflect.Slice || v.Kind == reflect.Array:
		return "[" + text + "]"
	case v.Kind == reflect.Map || strings.HasPrefix(v.TypeString(), "struct "):
		return "{" + text + "}"
	default:
		return shortType(v) + "{" + text + "}"
	}
}
