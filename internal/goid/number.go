package goid

import (
	"bytes"
	"runtime"
	"strconv"
	"unsafe"
)

// numberAt is the offset of the number in a goroutine's record, or 0 if that is not known.
var numberAt = findNumber()

// Number returns the number that tracebacks give the calling goroutine.
func Number() uint64 {
	if numberAt == 0 {
		return printedNumber()
	}
	return uint64(wordAt(record(), numberAt))
}

func printedNumber() uint64 {
	var buf [32]byte
	header := bytes.Fields(buf[:runtime.Stack(buf[:], false)]) // goroutine 12 [running]:
	n, _ := strconv.ParseUint(string(header[1]), 10, 64)
	return n
}

// findNumber returns the offset at which each of several goroutines has its own number.
func findNumber() int {
	const witnesses, wordsSearched = 3, 32
	if record() == nil {
		return 0
	}
	var votes [wordsSearched]int
	for range witnesses {
		done := make(chan struct{})
		go func() {
			defer close(done)
			n := printedNumber()
			for i := range votes {
				if uint64(wordAt(record(), i*wordSize)) == n {
					votes[i]++
				}
			}
		}()
		<-done
	}
	for i, n := range votes {
		if n == witnesses {
			return i * wordSize
		}
	}
	return 0
}

const wordSize = int(unsafe.Sizeof(uintptr(0)))

//go:norace
//go:nocheckptr
func wordAt(p unsafe.Pointer, offset int) uintptr { return *(*uintptr)(unsafe.Add(p, offset)) }
