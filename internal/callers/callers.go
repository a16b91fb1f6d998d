// Package callers finds the user's code in stacks, function values and tracebacks.
package callers

import (
	"reflect"
	"runtime"
	"strconv"
	"strings"

	"github.com/pswb/pswb/internal/story"
)

const module = "github.com/pswb/pswb/"

// stdlib is the folder of the standard library's source, or "" under -trimpath.
var stdlib = strings.TrimSuffix(OfFunc(strconv.Itoa).File, "strconv/"+lastElement(OfFunc(strconv.Itoa).File))

func lastElement(path string) string { return path[strings.LastIndexByte(path, '/')+1:] }

// IsUser reports whether s is in the user's code, and not in pswb's library,
// the standard library or testify.
func IsUser(s story.Site) bool {
	if rest, ours := strings.CutPrefix(s.Func, module); ours {
		return strings.HasPrefix(rest, "examples") || strings.HasSuffix(s.File, "_test.go") || strings.Contains(s.File, "/testdata/")
	}
	for _, prefix := range [...]string{"runtime.", "iter.", "testing.", "sync.", "internal/", "github.com/stretchr/testify/"} {
		if strings.HasPrefix(s.Func, prefix) {
			return false
		}
	}
	return strings.HasSuffix(s.File, ".go") && (stdlib == "" || !strings.HasPrefix(s.File, stdlib))
}

// Stack returns the user's frames on the calling goroutine, innermost first.
func Stack() []story.Site {
	var pcs [64]uintptr
	return resolve(pcs[:runtime.Callers(2, pcs[:])])
}

func resolve(pcs []uintptr) []story.Site {
	var sites []story.Site
	for frames, more := runtime.CallersFrames(pcs), len(pcs) > 0; more; {
		var f runtime.Frame
		f, more = frames.Next()
		if s := (story.Site{File: f.File, Line: f.Line, Func: f.Function}); IsUser(s) {
			sites = append(sites, s)
		}
	}
	return sites
}

// A Mark is the top of a stack, cheap to take and resolved only when needed.
type Mark [10]uintptr

// Here returns the Mark of its caller.
func Here() (m Mark) {
	runtime.Callers(2, m[:])
	return m
}

// Site returns the innermost of the user's frames in m, or the zero Site.
func (m Mark) Site() story.Site {
	n := 0
	for n < len(m) && m[n] != 0 {
		n++
	}
	return First(resolve(m[:n]))
}

// First returns the first of sites, or the zero Site.
func First(sites []story.Site) story.Site {
	if len(sites) == 0 {
		return story.Site{}
	}
	return sites[0]
}

// OfFunc returns the declaration of the function f.
func OfFunc(f any) story.Site {
	fn := runtime.FuncForPC(reflect.ValueOf(f).Pointer())
	if fn == nil {
		return story.Site{}
	}
	file, line := fn.FileLine(fn.Entry())
	return story.Site{File: file, Line: line, Func: fn.Name()}
}

// InTraceback returns the user's frames in the traceback of one goroutine, as
// the runtime prints it, innermost first.
func InTraceback(text string) []story.Site {
	var sites []story.Site
	function := ""
	for line := range strings.Lines(text) {
		place, indented := strings.CutPrefix(strings.TrimRight(line, "\r\n"), "\t")
		if !indented {
			if strings.HasPrefix(line, "created by ") {
				break
			}
			function = line[:max(0, strings.LastIndexByte(line, '('))]
			continue
		}
		at := strings.LastIndex(place, ".go:")
		if at < 0 {
			continue
		}
		digits, _, _ := strings.Cut(place[at+len(".go:"):], " ")
		number, _ := strconv.Atoi(digits)
		if s := (story.Site{File: place[:at+len(".go")], Line: number, Func: function}); IsUser(s) {
			sites = append(sites, s)
		}
	}
	return sites
}
