package session

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/pswb/pswb/internal/textfile"
)

// A GeneralState is what the workbench remembers apart from its tests.
type GeneralState struct {
	// Package and Test name the selected test.
	Package string `json:"package,omitempty"`
	Test    string `json:"test,omitempty"`
	Workers int    `json:"workers,omitempty"`
}

// A StateStore keeps the workbench's state in the out folder: a file for the
// general state (named desk), one for each test and one for each package's breakpoints,
// so that two workbenches at once overwrite only what both have changed.
//
// The methods that load always give a usable value; an error is for the user
// to read. Those that put do no I/O. It is safe for concurrent use.
type StateStore struct {
	session *Session
	writing sync.Mutex // held through a Flush, so that files are written in order

	mu         sync.Mutex
	pending    map[string]any
	unreadable map[string]bool // files that could not be read, and so must not be written
}

const (
	stateFormat   = "pswb workbench"
	stateVersion  = 1
	maxStateBytes = 256 << 20
)

type stateFile[T any] struct {
	fileHeader
	Of    string `json:"of,omitempty"` // for people, since the file's name is a hash
	State T      `json:"state"`
}

// OpenState returns the store of the session's out folder.
func (s *Session) OpenState() *StateStore {
	return &StateStore{session: s, pending: map[string]any{}, unreadable: map[string]bool{}}
}

func (st *StateStore) path(kind, of string) string {
	if of != "" {
		kind = fmt.Sprintf("%s-%.8x", kind, sha256.Sum256([]byte(of)))
	}
	return filepath.Join(st.session.Out, "workbench", kind+".json")
}

func (t *Test) fullName() string { return t.Package.ImportPath + " " + t.Name }

// General loads the general state.
func (st *StateStore) General() (GeneralState, error) {
	return loadState(st, "desk", "", func(d GeneralState) error {
		if d.Workers < 0 || d.Workers > MaxWorkers {
			return fmt.Errorf("it asks for %d workers", d.Workers)
		}
		return nil
	})
}

// MaxWorkers is the most workers that can be asked for in the workbench.
const MaxWorkers = 4096

// PutGeneral notes the general state for the next Flush.
func (st *StateStore) PutGeneral(d GeneralState) { putState(st, "desk", "", d) }

// Breakpoints loads a package's breakpoints, in the debugger's own form.
func (st *StateStore) Breakpoints(p *Package) (json.RawMessage, error) {
	return loadState(st, "breakpoints", p.ImportPath, func(json.RawMessage) error { return nil })
}

// PutBreakpoints notes a package's breakpoints for the next Flush.
func (st *StateStore) PutBreakpoints(p *Package, breakpoints json.RawMessage) {
	putState(st, "breakpoints", p.ImportPath, breakpoints)
}

// Test loads the state of a test, as it holds for that build.
func (st *StateStore) Test(t *Test) (TestState, error) {
	state, err := loadState(st, "test", t.fullName(), func(s TestState) error {
		if p := s.Totals.Position; p.Batches < 0 || p.Iterations < 0 {
			return errors.New("its position is negative")
		}
		return s.Choices.Asked().Check()
	})
	state.Totals = state.Totals.For(t).withTraces(func(path string) string {
		if path != "" && !filepath.IsAbs(path) {
			return filepath.Join(st.session.Out, filepath.FromSlash(path))
		}
		return path
	})
	return state, err
}

// PutTest notes the state of a test for the next Flush.
func (st *StateStore) PutTest(t *Test, state TestState) {
	state.Totals = state.Totals.withTraces(func(path string) string {
		if rel, err := filepath.Rel(st.session.Out, path); err == nil && filepath.IsLocal(rel) {
			return filepath.ToSlash(rel) // so that the folder can be moved
		}
		return path
	})
	putState(st, "test", t.fullName(), state)
}

func (t Totals) withTraces(change func(path string) string) Totals {
	t.Violations = slices.Clone(t.Violations)
	for i := range t.Violations {
		t.Violations[i].Trace = change(t.Violations[i].Trace)
	}
	return t
}

func putState[T any](st *StateStore, kind, of string, state T) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if path := st.path(kind, of); !st.unreadable[path] {
		st.pending[path] = stateFile[T]{fileHeader{stateFormat, stateVersion}, of, state}
	}
}

// Flush writes what has been put, each file whole or not at all. What fails is tried again next time.
func (st *StateStore) Flush() error {
	st.writing.Lock()
	defer st.writing.Unlock()
	st.mu.Lock()
	files := st.pending
	st.pending = map[string]any{}
	st.mu.Unlock()
	var failure error
	for path, file := range files {
		if err := writeJSON(st.session.Out, path, file); err != nil {
			failure = fmt.Errorf("the workbench's state is not saved: %w", err)
			st.mu.Lock()
			if st.pending[path] == nil {
				st.pending[path] = file
			}
			st.mu.Unlock()
		}
	}
	return failure
}

func loadState[T any](st *StateStore, kind, of string, check func(T) error) (T, error) {
	var none T
	st.Flush() // what was put is read back; the next Flush reports a failure
	path := st.path(kind, of)
	leave := func(why error) (T, error) {
		st.mu.Lock()
		defer st.mu.Unlock()
		st.unreadable[path] = true
		return none, fmt.Errorf("%s is left as it is, and changes to it will not be saved: %w", st.session.Rel(path), why)
	}
	text, err := textfile.Read(path, maxStateBytes)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return none, nil
	} else if err != nil {
		return leave(err)
	}
	state, err := parseState(text, check)
	if errors.Is(err, errNewer) {
		return leave(err)
	} else if err == nil {
		return state, nil
	}
	aside := path + ".damaged-" + strings.ToLower(rand.Text()[:6])
	if moving := os.Rename(path, aside); moving != nil && !errors.Is(moving, fs.ErrNotExist) {
		return leave(fmt.Errorf("it is damaged (%w), and cannot be set aside: %w", err, moving))
	}
	return none, fmt.Errorf("saved state is damaged (%w); it is set aside as %s", err, st.session.Rel(aside))
}

var errNewer = errors.New("a newer pswb wrote it")

func parseState[T any](text string, check func(T) error) (T, error) {
	var file stateFile[T]
	err := json.Unmarshal([]byte(text), &file) // a field of another type does not keep the rest from being read
	_, malformed := errors.AsType[*json.SyntaxError](err)
	switch {
	case malformed:
		err = fmt.Errorf("it is cut short, or is not JSON: %w", err)
	case file.Format != stateFormat || file.Version < 1:
		err = errors.New("it is not a state file of pswb")
	case file.Version > stateVersion:
		err = fmt.Errorf("%w, in version %d; this one reads version %d", errNewer, file.Version, stateVersion)
	case err == nil:
		err = check(file.State)
	}
	return file.State, err
}
