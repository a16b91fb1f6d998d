package ptytest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
)

// maxWait is how long a wait lasts. It allows for a cold build on a loaded machine.
const maxWait = 3 * time.Minute

// limit returns maxWait, or less if -timeout would strike first and lose the screen.
func (term *Terminal) limit() time.Duration {
	if t, ok := term.t.(*testing.T); ok {
		if deadline, ok := t.Deadline(); ok {
			return min(maxWait, time.Until(deadline)*9/10)
		}
	}
	return maxWait
}

// Keys that are not characters, for Press.
const (
	Enter = "\r"
	Tab   = "\t"
	Esc   = "\x1b[27u" // unlike a bare escape, it cannot run into the next key
	Up    = "\x1b[A"
	Down  = "\x1b[B"
	Right = "\x1b[C"
	Left  = "\x1b[D"
	CtrlC = "\x03"
)

// Options say how pswb is started.
type Options struct {
	Dir           string   // default: the checkout; pass --out to leave that clean
	Env           []string // added to ours, which loses its PSWB_* variables, editor and key bindings
	Width, Height int      // default: 120 by 40
}

// A Terminal is a running pswb and its screen.
type Terminal struct {
	t      testing.TB
	cmd    *exec.Cmd
	pty    *os.File
	drawn  chan struct{}
	exited chan struct{} // closed once the process has ended and its output is on the screen

	mu     sync.Mutex
	screen *vt.Emulator
	output []byte
	heard  time.Time // when output first came after Time cleared this
}

// Start runs pswb with args. The process is ended with the test at the latest.
func Start(t testing.TB, o Options, args ...string) *Terminal {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("needs a Unix pseudo-terminal")
	}
	width, height := cmp.Or(o.Width, 120), cmp.Or(o.Height, 40)
	cmd := exec.Command(Binary(t), args...)
	cmd.Dir = cmp.Or(o.Dir, Root(t))
	inherited := slices.DeleteFunc(cmd.Environ(), func(v string) bool { return strings.HasPrefix(v, "PSWB_") })
	cmd.Env = slices.Concat(inherited, []string{
		"TERM=xterm-256color", "COLORTERM=truecolor", "NO_COLOR=", "VISUAL=", "EDITOR=",
		"XDG_CONFIG_HOME=" + filepath.Join(scratch, "config"), "GOENV=" + must(t, goEnv),
	}, o.Env)
	f, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: uint16(width), Rows: uint16(height)})
	if err != nil {
		t.Fatal(err)
	}
	term := &Terminal{t: t, cmd: cmd, pty: f, screen: vt.NewEmulator(width, height), drawn: make(chan struct{}, 1), exited: make(chan struct{})}
	go func() {
		io.Copy(f, term.screen) // the emulator's answers to queries
		io.Copy(io.Discard, term.screen)
	}()
	go term.read()
	t.Cleanup(func() {
		cmd.Process.Signal(os.Interrupt)
		select {
		case <-term.exited:
		case <-time.After(maxWait):
			t.Errorf("pswb does not end on an interrupt; the screen:\n%s", term.Screen())
			cmd.Process.Kill()
		}
		term.screen.InputPipe().(io.Closer).Close()
		f.Close()
	})
	return term
}

func (term *Terminal) read() {
	defer close(term.exited)
	defer term.cmd.Wait()
	buf := make([]byte, 64<<10)
	for {
		n, err := term.pty.Read(buf)
		term.mu.Lock()
		if term.heard.IsZero() {
			term.heard = time.Now()
		}
		term.screen.Write(buf[:n])
		term.output = append(term.output, buf[:n]...)
		term.mu.Unlock()
		select {
		case term.drawn <- struct{}{}:
		default:
		}
		if err != nil {
			return
		}
	}
}

// Screen returns the text on the screen.
func (term *Terminal) Screen() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.screen.String()
}

// Output returns all that pswb has written, escape codes included.
func (term *Terminal) Output() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return string(term.output)
}

// Press types keys: text, or the constants above.
func (term *Terminal) Press(keys ...string) {
	term.t.Helper()
	if _, err := term.pty.WriteString(strings.Join(keys, "")); err != nil {
		term.t.Fatalf("pressing %q: %v; the screen:\n%s", keys, err, term.Screen())
	}
}

// Time waits for the screen to be still, presses a key that changes it, and
// returns how long it takes for the frame to begin. It is for benchmarks.
func (term *Terminal) Time(key string) (took time.Duration) {
	term.t.Helper()
	for still := false; !still; {
		select {
		case <-term.drawn:
		case <-time.After(40*time.Millisecond + rand.N(20*time.Millisecond)): // at any moment between two frames
			still = true
		}
	}
	term.mu.Lock()
	term.heard = time.Time{}
	term.mu.Unlock()
	start := time.Now()
	term.Press(key)
	term.WaitFor(fmt.Sprintf("%q to be drawn", key), func(string) bool {
		term.mu.Lock()
		defer term.mu.Unlock()
		took = term.heard.Sub(start)
		return !term.heard.IsZero()
	})
	return took
}

// Click waits for text, and clicks where it first stands.
func (term *Terminal) Click(text string) {
	term.t.Helper()
	before, _, _ := strings.Cut(term.Wait(text), text)
	x, y := ansi.StringWidth(before[strings.LastIndex(before, "\n")+1:])+1, strings.Count(before, "\n")+1
	term.Press(fmt.Sprintf("\x1b[<0;%d;%dM\x1b[<0;%[1]d;%[2]dm", x, y))
}

// Resize changes the size of the terminal.
func (term *Terminal) Resize(width, height int) {
	term.t.Helper()
	term.mu.Lock()
	defer term.mu.Unlock()
	term.screen.Resize(width, height)
	if err := pty.Setsize(term.pty, &pty.Winsize{Cols: uint16(width), Rows: uint16(height)}); err != nil {
		term.t.Fatal(err)
	}
}

// WaitFor waits until the screen satisfies ok, and returns it. If pswb ends
// first, or takes minutes, the test fails with the screen and the words in what.
func (term *Terminal) WaitFor(what string, ok func(screen string) bool) string {
	term.t.Helper()
	deadline := time.After(term.limit())
	for problem := error(nil); ; {
		screen := term.Screen()
		if ok(screen) {
			return screen
		} else if problem != nil {
			term.t.Fatalf("%v while waiting for %s; the screen:\n%s", problem, what, screen)
		}
		select {
		case <-term.drawn:
		case <-term.exited:
			problem = errors.New("pswb ended")
		case <-deadline:
			problem = errors.New("time ran out")
		}
	}
}

// Wait waits until all of the texts are on the screen at once, and returns it.
func (term *Terminal) Wait(texts ...string) string {
	term.t.Helper()
	return term.WaitFor(fmt.Sprintf("%q", texts), func(screen string) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(screen, text) })
	})
}

// WaitGone waits until text is not on the screen.
func (term *Terminal) WaitGone(text string) {
	term.t.Helper()
	term.WaitFor(fmt.Sprintf("%q to go", text), func(screen string) bool { return !strings.Contains(screen, text) })
}

// WaitMatch waits until a regular expression matches the screen, and returns the match and its groups.
func (term *Terminal) WaitMatch(pattern string) []string {
	term.t.Helper()
	re := regexp.MustCompile(pattern)
	return re.FindStringSubmatch(term.WaitFor("a match of "+pattern, re.MatchString))
}

// Process returns pswb's process.
func (term *Terminal) Process() *os.Process { return term.cmd.Process }

// WaitExit waits for pswb to end, and returns its exit code: -1 if a signal killed it.
func (term *Terminal) WaitExit() int {
	term.t.Helper()
	select {
	case <-term.exited:
	case <-time.After(maxWait):
		term.t.Fatalf("pswb does not end; the screen:\n%s", term.Screen())
	}
	return term.cmd.ProcessState.ExitCode()
}

// Restored reports whether the terminal shows its main screen and its cursor.
func (term *Terminal) Restored() bool {
	term.mu.Lock()
	defer term.mu.Unlock()
	return !term.screen.IsAltScreen() && !term.screen.CursorHidden()
}
