// Package value hashes and prints the user's events and machines by what they
// hold: never by address, and never by the order of a map. It copes with
// unexported fields, cycles, functions and channels, and skips fields tagged `pswb:"-"`.
package value

import (
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/typename"
)

// maxDepth is how many levels of a value are looked at.
const maxDepth = 200

var (
	actorType   = reflect.TypeFor[*core.Actor]()
	timerType   = reflect.TypeFor[*core.Timer]()
	corePackage = actorType.Elem().PkgPath()
	timeType    = reflect.TypeFor[time.Time]()
)

// The insides of structs from these packages change by themselves, or belong to the process.
var opaquePackages = []string{
	"context", "database/sql", "log", "log/slog", "math/rand", "math/rand/v2", "net", "net/http", "os",
	"reflect", "regexp", "runtime", "sync", "testing", "time", "weak",
	corePackage,
}

// A shape is what is known about a type.
type shape struct {
	name      string
	seed      uint64
	exactSeed uint64 // Unlike seed, it differs for like-named types.
	opaque    bool
	guarded   bool  // see guardsItself
	fields    []int // of a struct: those that hold data
	owned     []int // those of fields that are no bookkeeping
	printed   []int // fields, and the opaque ones that have a text, such as a net.IPNet
}

var shapes sync.Map // reflect.Type → *shape

func shapeOf(t reflect.Type) *shape {
	if s, ok := shapes.Load(t); ok {
		return s.(*shape)
	}
	s := &shape{name: core.TypeName(t), opaque: isOpaque(t), guarded: guardsItself(t)}
	s.seed, s.exactSeed = HashString(s.name), HashString(typename.ID(t))
	if t.Kind() == reflect.Struct {
		for i := range t.NumField() {
			f := t.Field(i)
			noise := isOpaque(f.Type) && f.Type != timeType || f.Tag.Get("pswb") == "-" || f.Name == "_" || f.Name == "sizeCache" || f.Name == "unknownFields"
			if !noise {
				s.fields = append(s.fields, i)
			}
			if !noise || f.Type.PkgPath() == "net" && isStringer(f.Type) && f.Tag.Get("pswb") != "-" && f.Name != "_" {
				s.printed = append(s.printed, i)
			}
			if !noise && !isBookkeeping(f) {
				s.owned = append(s.owned, i)
			}
		}
	}
	shapes.Store(t, s)
	return s
}

func isOpaque(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || isHandle(t) {
		return false
	}
	pkg := t.PkgPath()
	if t.NumField() > 0 && t.Field(0).PkgPath == corePackage { // a Context or a Task
		return true
	}
	return slices.Contains(opaquePackages, pkg) ||
		strings.HasPrefix(pkg, "internal/") || strings.HasPrefix(pkg, "google.golang.org/protobuf/internal/")
}

// isHandle reports whether the struct t only refers to a machine or a timer, as machine.ID does.
func isHandle(t reflect.Type) bool {
	return t.NumField() == 1 && (t.Field(0).Type == actorType || t.Field(0).Type == timerType)
}

// A path holds the references that are being followed, to notice a cycle.
type path []reference

type reference struct {
	address uintptr
	typ     reflect.Type
}

// enter adds the pointer, map or slice v, and returns how far back it is
// already on the path, or 0 if it is not. Only then must leave be called.
func (p *path) enter(v reflect.Value) int {
	ref := reference{v.Pointer(), v.Type()}
	if i := slices.Index(*p, ref); i >= 0 {
		return len(*p) - i
	}
	*p = append(*p, ref)
	return 0
}

func (p *path) leave() { *p = (*p)[:len(*p)-1] }
