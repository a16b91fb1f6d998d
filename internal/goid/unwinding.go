package goid

import "unsafe"

// An Unwinding is a panic or a runtime.Goexit that is running a goroutine's deferred calls,
// or that was doing so when a later one took over.
type Unwinding struct {
	Value     any // nil for a Goexit
	Recovered bool
}

// panicHead is how the runtime's record of an Unwinding begins.
type panicHead struct {
	value any
	older *panicHead
}

// newestAt is the offset of the newest panicHead in a goroutine's record, and recoveredAt
// that of the flag after a panicHead. Both are 0 if the runtime's layout is not understood.
var newestAt, recoveredAt = findPanics()

// IsUnwinding reports whether Unwindings would return any. It costs a few nanoseconds.
func IsUnwinding() bool { return newestAt != 0 && wordAt(record(), newestAt) != 0 }

// Unwindings returns those of the calling goroutine, the newest first. It
// returns none where the runtime's records cannot be read.
func Unwindings() []Unwinding {
	if newestAt == 0 {
		return nil
	}
	var all []Unwinding
	for p := headAt(newestAt); p != nil; p = p.older {
		all = append(all, Unwinding{p.value, bytesOf(p)[recoveredAt] != 0})
	}
	return all
}

// panicSize is at least the size of the runtime's record of a panic.
const panicSize = 16 * wordSize

func headAt(offset int) *panicHead { return (*panicHead)(pointerAt(record(), offset)) }

//go:norace
//go:nocheckptr
func bytesOf(p *panicHead) [panicSize]byte { return *(*[panicSize]byte)(unsafe.Pointer(p)) }

// findPanics panics twice, and watches what that and a recover do to the runtime's records.
func findPanics() (newest, recovered int) {
	if record() == nil {
		return 0, 0
	}
	outer, inner := any(new(int)), any(new(int))
	defer func() {
		at := findNewest(inner, outer)
		if at == 0 {
			_ = recover()
			return
		}
		before := bytesOf(headAt(at))
		_ = recover()
		after, changes := bytesOf(headAt(at)), 0
		for i := range after {
			if before[i] == 0 && after[i] == 1 {
				newest, recovered = at, i
				changes++
			}
		}
		if changes != 1 {
			newest, recovered = 0, 0
		}
	}()
	defer func() { panic(inner) }()
	panic(outer)
}

// findNewest returns the offset in the goroutine's record that leads to panics with the given
// values, or 0. It follows only pointers into the stack.
func findNewest(inner, outer any) int {
	const firstWord, wordsSearched = 2, 8
	const valueAt, olderAt = wordSize, 2 * wordSize
	holds := func(p unsafe.Pointer, offset int, value any) bool {
		return leadsIntoStack(p, offset) && wordAt(pointerAt(p, offset), valueAt) == wordAt(unsafe.Pointer(&value), valueAt)
	}
	for at := firstWord * wordSize; at < wordsSearched*wordSize; at += wordSize {
		if holds(record(), at, inner) && holds(pointerAt(record(), at), olderAt, outer) {
			return at
		}
	}
	return 0
}

//go:norace
//go:nocheckptr
func pointerAt(p unsafe.Pointer, offset int) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Add(p, offset))
}

// leadsIntoStack reports whether a panic's record would lie within the stack, whose bounds
// are the first words of the goroutine's record. The stack must not move meanwhile.
//
//go:nosplit
//go:norace
//go:nocheckptr
func leadsIntoStack(p unsafe.Pointer, offset int) bool {
	bounds, address := (*[2]uintptr)(record()), *(*uintptr)(unsafe.Add(p, offset))
	return bounds[0] <= address && address <= bounds[1]-uintptr(panicSize)
}
