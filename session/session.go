// Package session finds and builds explorable tests, explores them in worker
// processes, replays traces, and keeps results. The workbench and the headless
// commands are its two user interfaces.
//
// It runs the go command and test binaries, and writes only to the out folder
// and, when asked to keep a trace, to a package's testdata. It prints nothing.
//
// It is the inside of the pswb command, and no part of the API that releases keep.
package session

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/internal/textfile"
	"github.com/pswb/pswb/internal/words"
	"github.com/pswb/pswb/session/internal/gotool"
	"github.com/pswb/pswb/session/internal/worker"
)

// A Config says which tests a session is about, and how to build and run them.
type Config struct {
	Dir      string   // where the go command runs; by default the working folder
	Patterns []string // packages, as the go command takes them; by default ./...
	Run      string   // selects tests, as go test's -run does
	Out      string   // by default .pswb in the module's root
	Tags     string
	Race     bool
	Args     []string // for the test binaries
	Cover    bool     // count the lines that searches run, for WriteProfile
	Exec     string   // the command through which searching workers are started
	Workers  int      // by default one for each core
}

// A Session holds the builds and the workers of one module. It is safe for concurrent use.
type Session struct {
	Config        // as given, with the defaults for Dir, Patterns and Workers
	Root   string // the folder of the module, or else of the workspace
	Out    string // absolute; it may not exist until something is saved

	tool   *gotool.Tool
	filter worker.Filter
	exec   []string
	store  *store
	group  worker.Group

	searchers, drivers idleWorkers
	execJoins          atomic.Bool // Exec has turned out to join its words for a shell

	mu       sync.Mutex
	tests    []*Test // as last built
	skipped  []Skip  // likewise
	profiles string  // the folder for the workers' coverage profiles, once there is one
}

const defaultOut = ".pswb"

// Open finds the module. It is quick, since it builds nothing.
func Open(c Config) (*Session, error) {
	dir, err := filepath.Abs(c.Dir)
	if err != nil {
		return nil, err
	}
	if c.Workers < 0 {
		return nil, fmt.Errorf("the number of workers must be positive, not %d", c.Workers)
	}
	c.Dir, c.Workers = dir, cmp.Or(c.Workers, runtime.GOMAXPROCS(0))
	s := &Session{Config: c}
	s.filter, err = worker.ParseFilter(c.Run)
	if err != nil {
		return nil, err
	}
	if err := checkArgs(c.Args); err != nil {
		return nil, err
	}
	s.exec, err = s.parseExec()
	if err != nil {
		return nil, fmt.Errorf("--exec %q: %w", c.Exec, err)
	}
	s.tool, err = gotool.Open(c.Dir, s.BuildFlags())
	if err != nil {
		return nil, err
	}
	if len(c.Patterns) == 0 {
		s.Config.Patterns = []string{"./..."}
		if !s.tool.InModule() {
			s.Config.Patterns = []string{"work"}
		}
	}
	s.Root = s.tool.Root()
	s.Out = s.abs(cmp.Or(c.Out, filepath.Join(s.Root, defaultOut)))
	s.store = &store{dir: filepath.Join(s.Out, "bin"), used: map[string]bool{}}
	return s, nil
}

// reservedFlag matches the flags of a test binary that pswb sets itself, or that would keep it from serving.
var reservedFlag = regexp.MustCompile(`^--?test\.(run|v|count|cpu|list|fuzz|bench|timeout|coverprofile)(=|$)`)

func checkArgs(args []string) error {
	for _, arg := range args {
		if reservedFlag.MatchString(arg) {
			return fmt.Errorf("%s cannot be passed to the tests, since pswb runs them itself; see its own flags, such as --run", arg)
		}
	}
	return nil
}

// Close ends every process that the session has started, and waits for that.
func (s *Session) Close() {
	s.group.Close()
	s.store.close()
	if s.profiles != "" {
		os.RemoveAll(s.profiles)
	}
}

// BuildFlags returns the flags with which the go command, run in Config.Dir, builds the session's tests.
func (s *Session) BuildFlags() []string {
	var flags []string
	if s.Config.Tags != "" {
		flags = append(flags, "-tags="+s.Config.Tags)
	}
	if s.Config.Race {
		flags = append(flags, "-race")
	}
	return flags
}

// makeOut creates the out folder. One that is pswb's own gets a .gitignore that ignores all of it.
func makeOut(dir string) error {
	ignore := filepath.Join(dir, ".gitignore")
	if _, err := os.Stat(dir); err == nil && filepath.Base(dir) != defaultOut {
		return nil
	}
	if _, err := os.Stat(ignore); err == nil {
		return nil
	}
	return textfile.Write(ignore, []byte("*\n"))
}

func (s *Session) abs(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(s.Config.Dir, path)
}

// Rel returns path as the user would type it: from Dir, if it lies within.
func (c Config) Rel(path string) string {
	if rel, err := filepath.Rel(c.Dir, path); err == nil && filepath.IsLocal(rel) {
		return rel
	}
	return path
}

// parseExec cuts the command into words, and finds its program.
func (s *Session) parseExec() ([]string, error) {
	args, err := words.Split(s.Config.Exec)
	if err != nil || len(args) == 0 {
		return nil, err
	}
	if filepath.Base(args[0]) != args[0] {
		args[0] = s.abs(args[0]) // workers start in their package's folder
	}
	_, err = exec.LookPath(args[0])
	return args, err
}
