package session

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"time"

	"github.com/pswb/pswb/session/internal/gotool"
)

// A store is the folder of test binaries and of what was read from their
// source. A file's name says what it was made from, so it never changes, and
// any number of sessions can share the folder. Each keeps the times of the
// files that it uses fresh, which is how the others know to leave them.
type store struct {
	mu        sync.Mutex
	dir       string
	temporary bool
	used      map[string]bool
	heartbeat *time.Timer
}

const (
	heartbeat = time.Minute
	// A file goes when it has been unused for keepReplaced and its package has
	// a newer one, or in any case after keepLatest.
	keepReplaced = 10 * time.Minute
	keepLatest   = 30 * 24 * time.Hour
)

// storedName matches <package>-<build>.<kind>, and such a file while it is being written.
var storedName = regexp.MustCompile(`^(.*-[0-9a-f]{8})-[0-9a-f]{16}((?:\.debug|\.cover)?\.(?:test|exe|scan))(\.[A-Z2-7]+)?$`)

func storedAs(target gotool.Target, digest gotool.Digest, kind string) string {
	pathSum := sha256.Sum256([]byte(target.ImportPath))
	return fmt.Sprintf("%s-%x-%s%s", target.Name, pathSum[:4], digest.Binary, kind)
}

// use returns the path for a file, and whether it is there already.
func (s *store) use(name string) (path string, exists bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	path = filepath.Join(s.dir, name)
	s.used[path] = true
	if s.heartbeat == nil {
		s.heartbeat = time.AfterFunc(heartbeat, s.beat)
	}
	touch(path)
	info, err := os.Stat(path)
	return path, err == nil && info.Size() > 0
}

func touch(path string) { os.Chtimes(path, time.Time{}, time.Now()) }

func (s *store) beat() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for path := range s.used {
		touch(path)
	}
	if len(s.used) > 0 {
		s.heartbeat.Reset(heartbeat)
	}
}

// create has write make the named file, which appears whole or not at all.
func (s *store) create(name string, write func(path string) error) (string, error) {
	path, _ := s.use(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", err
	}
	draft := path + "." + rand.Text()
	defer os.Remove(draft)
	if err := write(draft); err != nil {
		return "", err
	}
	return path, os.Rename(draft, path)
}

// moveToTemp moves the store to a temporary folder, for when its own is full or
// read-only.
func (s *store) moveToTemp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.temporary {
		return
	}
	if dir, err := os.MkdirTemp("", "pswb-"); err == nil {
		s.dir, s.temporary = dir, true
	}
}

// prune removes the files that nobody needs any more.
func (s *store) prune() {
	s.mu.Lock()
	defer s.mu.Unlock()
	type file struct {
		path, series string
		used         time.Time
		draft        bool
	}
	var files []file
	latest := map[string]time.Time{}
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		parts := storedName.FindStringSubmatch(entry.Name())
		if info, err := entry.Info(); err == nil && parts != nil {
			f := file{filepath.Join(s.dir, entry.Name()), parts[1] + parts[2], info.ModTime(), parts[3] != ""}
			files = append(files, f)
			if !f.draft && f.used.After(latest[f.series]) {
				latest[f.series] = f.used
			}
		}
	}
	for _, f := range files {
		replaced := f.draft || f.used.Before(latest[f.series])
		if unused := time.Since(f.used); !s.used[f.path] && (unused > keepLatest || replaced && unused > keepReplaced) {
			os.Remove(f.path)
		}
	}
}

func (s *store) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.used)
	if s.heartbeat != nil {
		s.heartbeat.Stop()
	}
	if s.temporary {
		os.RemoveAll(s.dir)
	}
}
