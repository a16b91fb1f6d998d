package session

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session/internal/gotool"
	"github.com/pswb/pswb/session/internal/scan"
	"github.com/pswb/pswb/session/internal/worker"
)

// A Package is one build of a package's tests.
type Package struct {
	ImportPath, Dir   string
	Module, ModuleDir string
	// Fingerprint changes with the code that the tests are made of, and with nothing else.
	Fingerprint string
	// Machines has a row without hits for each machine and monitor type that
	// the package or its tests define.
	Machines []coverage.Row

	binary worker.Binary
	target gotool.Target
	digest gotool.Digest
	wholes *wholeRuns
}

// A Test is a test or subtest that reaches explorer.Run, in one build. It never changes.
type Test struct {
	Package    *Package
	Name       string
	Site       callers.Site // the call of Run
	Settings   job.Settings // its own options, under any PSWB_* variables, without defaults
	Strategies []string     // those that its package has registered
	// Err says why it cannot be explored: its options are wrong, or it fails before Run.
	Err error

	doubtful, ambiguous bool     // see worker.Listed
	portfolio           []string // as in wire.Hello
}

// A Skip is a test that has skipped itself before it reached explorer.Run.
type Skip struct {
	Package string `json:"package"`
	Test    string `json:"test"`
	Reason  string `json:"reason"`
}

// Skipped returns the tests that the last Build has left out because they skipped themselves.
func (s *Session) Skipped() []Skip {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.skipped
}

// Progress says what a build is doing.
type Progress struct {
	Text        string
	Done, Total int // packages; Total is 0 until it is known
}

// A BuildError holds the go command's messages, with files and lines.
type BuildError struct{ Output string }

func (e *BuildError) Error() string { return e.Output }

// ErrNoTests says that there is nothing to explore.
var ErrNoTests = errors.New("no explorable tests")

// ErrAllSkipped comes with ErrNoTests if there are tests, but none runs.
var ErrAllSkipped = errors.New("they have all skipped themselves")

func listSkips(skips []Skip) (text string) {
	for _, skip := range skips {
		text += "\n" + skip.Test + ": " + skip.Reason
	}
	return text
}

const howToWriteOne = `A test is explorable if it calls explorer.Run, itself or through a helper:

	func TestService(t *testing.T) {
		explorer.Run(t, func(c *machine.Context) {
			c.Create(&Service{})
		})
	}

Tests behind a build tag need --tags. "pswb init" writes a working example.`

// Build finds, compiles and lists the tests, by package and then in source
// order. Call it again after the code has changed. With a *BuildError it also
// returns the tests of the packages that did compile. progress may be nil.
func (s *Session) Build(ctx context.Context, progress func(Progress)) ([]*Test, error) {
	all, err := s.build(ctx, s.Config.Patterns, s.filter, progress)
	s.mu.Lock()
	s.tests, s.skipped = all.tests, all.skipped
	s.mu.Unlock()
	if err != nil || len(all.tests) > 0 {
		return all.tests, err
	}
	if len(all.skipped) > 0 {
		return nil, fmt.Errorf("%w: %w%s", ErrNoTests, ErrAllSkipped, listSkips(all.skipped))
	}
	if err := s.tool.Check(ctx, s.Config.Patterns...); err != nil {
		return nil, buildError(err)
	}
	where := strings.Join(s.Config.Patterns, " ")
	if s.Config.Run != "" {
		return nil, fmt.Errorf("%w in %s match --run %q; \"pswb list\" shows those that there are", ErrNoTests, where, s.Config.Run)
	}
	return nil, fmt.Errorf("%w in %s\n\n%s", ErrNoTests, where, howToWriteOne)
}

// built is what a build has found.
type built struct {
	tests   []*Test
	skipped []Skip
}

func (s *Session) build(ctx context.Context, patterns []string, filter worker.Filter, progress func(Progress)) (built, error) {
	if progress == nil {
		progress = func(Progress) {}
	}
	progress(Progress{Text: "finding tests"})
	targets, err := s.tool.List(ctx, patterns)
	if err != nil {
		return built{}, buildError(err)
	}
	targets = slices.DeleteFunc(targets, func(t gotool.Target) bool { return !scan.UsesExplorer(t) && t.LoadError() == nil })
	packages, errs := make([]built, len(targets)), make([]error, len(targets))
	var (
		builders sync.WaitGroup
		turns    = make(chan struct{}, runtime.GOMAXPROCS(0))
		mu       sync.Mutex
		done     int
	)
	for i, target := range targets {
		turns <- struct{}{}
		mu.Lock()
		progress(Progress{"building " + target.ImportPath, done, len(targets)})
		mu.Unlock()
		builders.Go(func() {
			packages[i], errs[i] = s.buildPackage(ctx, target, filter)
			mu.Lock()
			done++
			mu.Unlock()
			<-turns
		})
	}
	builders.Wait()
	s.store.prune()
	if ctx.Err() != nil {
		return built{}, ctx.Err()
	}
	var all built
	for _, p := range packages {
		all.tests, all.skipped = append(all.tests, p.tests...), append(all.skipped, p.skipped...)
	}
	return all, buildError(errs...)
}

// buildError joins errors, each text once: packages that share a broken import fail alike.
func buildError(errs ...error) error {
	var texts []string
	for _, err := range errs {
		if errors.Is(err, context.Canceled) || errors.Is(err, worker.ErrClosed) {
			return err
		}
		if err != nil {
			texts = job.Union(texts, []string{err.Error()})
		}
	}
	if len(texts) == 0 {
		return nil
	}
	output := strings.Join(texts, "\n")
	for _, h := range hints {
		if h.mistake.MatchString(output) {
			output += "\n" + h.advice
		}
	}
	return &BuildError{output}
}

// hints follow those messages of the go command that come from a mistake on pswb's command line.
var hints = []struct {
	mistake *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`build constraints exclude all Go files`), "if the package needs build tags, pass them with --tags"},
	{regexp.MustCompile(`\.trace\b`), `a trace is no package: open it with "pswb replay" or "pswb debug"`},
	{regexp.MustCompile(`package Test\S* is not in std`), "to select a test by its name, use --run"},
}

func (s *Session) buildPackage(ctx context.Context, target gotool.Target, filter worker.Filter) (built, error) {
	if err := target.LoadError(); err != nil {
		return built{}, err
	}
	if target.ImportPath == "command-line-arguments" {
		return built{}, errors.New("pswb takes packages, not files; name the folder, and pick tests with --run")
	}
	digest, err := s.tool.Digest(target)
	if err != nil {
		return built{}, err
	}
	if makeOut(s.Out) != nil {
		s.store.moveToTemp()
	}
	found, err := s.scan(ctx, target, storedAs(target, digest, ".scan"))
	if err != nil {
		return built{}, err
	}
	if !filter.Selects(found.Tests) {
		return built{}, nil
	}
	p := &Package{ImportPath: target.ImportPath, Dir: target.Dir, Fingerprint: digest.Source, Machines: found.Machines}
	p.target, p.digest = target, digest
	if target.Module != nil {
		p.Module, p.ModuleDir = target.Module.Path, target.Module.Dir
	}
	p.binary.Dir, p.binary.Args = target.Dir, s.Config.Args
	p.binary.Path, err = s.compileForSearch(ctx, p)
	if errors.Is(err, errEdited) {
		return s.buildPackage(ctx, target, filter)
	} else if err != nil {
		return built{}, err
	}
	return s.list(ctx, p, found.Tests, filter)
}

// list runs some top-level tests of a compiled package as far as explorer.Run.
func (s *Session) list(ctx context.Context, p *Package, tops []string, filter worker.Filter) (built, error) {
	listing, err := s.group.List(ctx, p.binary, tops, filter)
	p.wholes = &wholeRuns{filter: filter, tops: tops, entangled: listing.Entangled, done: map[string]worker.Whole{}}
	var b built
	for _, l := range listing.Tests {
		t := &Test{Package: p, Name: l.Test, Site: l.Site, Settings: l.Settings, Strategies: l.Strategies, portfolio: l.Portfolio}
		t.doubtful, t.ambiguous = l.Doubtful || listing.Entangled, l.Ambiguous
		if l.Error != "" {
			t.Err = errors.New(l.Error)
		}
		b.tests, p.wholes.listed = append(b.tests, t), append(p.wholes.listed, t.Name)
	}
	for _, skip := range listing.Skipped {
		b.skipped = append(b.skipped, Skip{p.ImportPath, skip.Test, skip.Reason})
	}
	return b, err
}

// A scanFile is a cache, which is simply made again if it does not fit.
type scanFile struct {
	Version int `json:"version"`
	scan.Findings
}

func (s *Session) scan(ctx context.Context, target gotool.Target, name string) (scan.Findings, error) {
	var cached scanFile
	path, _ := s.store.use(name)
	if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &cached) == nil && cached.Version == scan.Version {
		return cached.Findings, nil
	}
	found, err := scan.Scan(target)
	if err != nil {
		return found, s.tool.ExplainUnreadable(ctx, err, target.ImportPath)
	}
	if len(found.Tests) == 0 { // a misspelt name may be all that hides them
		err = s.tool.Check(ctx, target.ImportPath)
	}
	if err == nil {
		s.store.create(name, func(path string) error {
			data, _ := json.Marshal(scanFile{scan.Version, found})
			return os.WriteFile(path, data, 0o666)
		})
	}
	return found, err
}
