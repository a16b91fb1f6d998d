package worker

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/session/internal/child"
)

// An Exit tells how a process ended.
type Exit struct {
	Status  string // "exit status 3", "signal: killed"
	Success bool
	// Lost says that nothing shows the test to be at fault: the process was
	// killed, or the command that it ran through gave up.
	Lost   bool
	Output string // the last of what it printed
}

// fatal matches the line with which the Go runtime begins its account of a death.
var fatal = regexp.MustCompile(`(?m)(fatal error: |^panic: |^SIG[A-Z]+: ).*`)

func exitOf(state *os.ProcessState, output string, wrapped bool) Exit {
	e := Exit{Status: state.String(), Success: state.Success(), Output: output}
	e.Lost = child.Killed(state) || wrapped && e.lastFatal() == nil
	return e
}

// String returns the status, and on the next lines an excerpt of the output.
func (e Exit) String() string { return strings.TrimSpace(e.Status + "\n" + e.Excerpt()) }

// Cause says why the process died, and where in the user's code if that is known.
func (e Exit) Cause() (message string, stack []callers.Site) {
	if at := e.lastFatal(); at != nil {
		_, traceback, _ := strings.Cut(e.Output[at[1]:], "\ngoroutine ")
		traceback, _, _ = strings.Cut(traceback, "\n\n")
		return "the process died: " + strings.TrimSpace(e.Output[at[0]:at[1]]), callers.InTraceback(traceback)
	}
	if e.Lost {
		return "the process died (" + e.Status + "); it may have run out of memory", nil
	}
	return "the process ended with " + e.Status + "; look for os.Exit or log.Fatal", nil
}

// lastFatal finds the last fatal line that a traceback follows.
func (e Exit) lastFatal() []int {
	all := fatal.FindAllStringIndex(e.Output[:max(0, strings.LastIndex(e.Output, "\ngoroutine "))], -1)
	if len(all) == 0 {
		return nil
	}
	return all[len(all)-1]
}

// testLog matches the lines that -test.v prints of its own.
var testLog = regexp.MustCompile(`(?m)^(=== (RUN|PAUSE|CONT|NAME) .*|\s*--- (PASS|SKIP|FAIL): .*|PASS|FAIL)(\n|$)`)

// Excerpt returns the part of the output that a person would read: the last lines
// that the test printed, and the start of any traceback.
func (e Exit) Excerpt() string {
	const lastPrinted, ofTraceback, ofRace = 40, 20, 60 // lines; the report of a race has two stacks
	printed, traceback, firstOfTraceback := e.Output, "", ofTraceback
	if at := e.lastFatal(); at != nil {
		printed, traceback = e.Output[:at[0]], e.Output[at[0]:]
	} else if at := strings.Index(e.Output, "WARNING: DATA RACE"); at >= 0 {
		printed, traceback, firstOfTraceback = e.Output[:at], e.Output[at:], ofRace
	}
	lines := slices.Collect(strings.Lines(testLog.ReplaceAllString(printed, "")))
	if len(lines) > lastPrinted {
		lines = append([]string{"…\n"}, lines[len(lines)-lastPrinted:]...)
	}
	rest := strings.SplitAfterN(traceback, "\n", firstOfTraceback+1)
	if len(rest) > firstOfTraceback {
		rest[firstOfTraceback] = "…"
	}
	return strings.TrimRight(strings.Join(append(lines, rest...), ""), "\n")
}

// A tail keeps the end of what is written to it. It is safe for concurrent use.
type tail struct {
	mu   sync.Mutex
	text []byte
}

// tailSize leaves room for a traceback of every goroutine after the line that matters.
const tailSize = 1 << 20

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, p...)
	if len(t.text) > 2*tailSize {
		t.text = t.text[:copy(t.text, t.text[len(t.text)-tailSize:])]
	}
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.text)
}
