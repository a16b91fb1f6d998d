// Package typename names Go types. People know a type by its plain name, such as
// Request, which several types may have. Its ID is its alone, and yields the longer
// names, such as api.Request and v2/api.Request, that tell it from the others.
package typename

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
)

var (
	ids            sync.Map // reflect.Type → string
	plainNames     sync.Map // ID → string
	qualifiedNames sync.Map // ID → []string
	// qualifier matches a package before a name, or the compiler's number for a local type.
	qualifier = regexp.MustCompile(`[\pL\pN_./~-]+\.|·\d+`)
)

// ID returns a name that only t has, and that is the same in every process.
func ID(t reflect.Type) string {
	if id, ok := ids.Load(t); ok {
		return id.(string)
	}
	id := fmt.Sprintf("%s@%08x", withPaths(t), compilerHash(t))
	ids.Store(t, id)
	return id
}

// withPaths is t.String with import paths in place of package names.
func withPaths(t reflect.Type) string {
	if t.PkgPath() != "" {
		return t.PkgPath() + "." + t.Name()
	}
	switch t.Kind() {
	case reflect.Pointer:
		return "*" + withPaths(t.Elem())
	case reflect.Slice:
		return "[]" + withPaths(t.Elem())
	case reflect.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), withPaths(t.Elem()))
	case reflect.Map:
		return "map[" + withPaths(t.Key()) + "]" + withPaths(t.Elem())
	}
	return t.String()
}

// compilerHash returns the hash that the compiler has given t. Package reflect shows
// nothing that tells apart like-named types which two functions of one package declare.
func compilerHash(t reflect.Type) uint32 {
	type header struct { // This is how internal/abi.Type begins.
		_, _ uintptr
		hash uint32
	}
	return (*header)(reflect.ValueOf(t).UnsafePointer()).hash
}

// Plain returns the name of a type without any packages.
func Plain(id string) string {
	if name, ok := plainNames.Load(id); ok {
		return name.(string)
	}
	name := spell(id, 0)
	plainNames.Store(id, name)
	return name
}

// spell returns the name of a type with so many of the last elements of each import path.
func spell(id string, elements int) string {
	if at := strings.LastIndexByte(id, '@'); at >= 0 {
		id = id[:at]
	}
	name := qualifier.ReplaceAllStringFunc(id, func(path string) string {
		parts := strings.Split(path, "/")
		return strings.Join(parts[max(0, len(parts)-elements):], "/")
	})
	return strings.ReplaceAll(name, "interface {}", "any")
}

// Qualified returns the names of a type that say more than the plain one, in the order
// in which they are preferred. Those at the end have the hash, as in api.Request@5f3a9c01.
func Qualified(id string) []string {
	names, known := qualifiedNames.Load(id)
	if !known {
		names, _ = qualifiedNames.LoadOrStore(id, qualify(id))
	}
	return slices.Clone(names.([]string))
}

func qualify(id string) []string {
	var names []string
	deepest := strings.Count(id, "/") + 1
	if generic, arguments, ok := strings.Cut(id, "["); ok {
		for elements := range deepest {
			names = append(names, Plain(generic)+"["+spell(arguments, elements+1))
		}
	}
	for elements := range deepest {
		names = append(names, spell(id, elements+1))
	}
	if at := strings.LastIndexByte(id, '@'); at >= 0 {
		names = append(names, spell(id, 1)+id[at:], id)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == Plain(id) })
	return slices.Compact(names)
}

// Among returns the plain name of a type if none of the others has it too. Otherwise it
// returns the first qualified name that none of them has. The others may include the type.
func Among(id string, others ...string) string {
	var taken []string
	for _, other := range others {
		if other != id && Plain(other) == Plain(id) {
			taken = append(taken, Qualified(other)...)
		}
	}
	if len(taken) == 0 {
		return Plain(id)
	}
	for _, name := range Qualified(id) {
		if !slices.Contains(taken, name) {
			return name
		}
	}
	return id
}

// Apart returns names for two types that differ if the types do.
func Apart(a, b reflect.Type) (string, string) { return Among(ID(a), ID(b)), Among(ID(b), ID(a)) }
