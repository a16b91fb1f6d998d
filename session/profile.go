package session

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/tools/cover"

	"github.com/pswb/pswb/internal/textfile"
)

// coverMode is that of go test, except that it counts.
func (s *Session) coverMode() string {
	if s.Config.Race {
		return "atomic"
	}
	return "count"
}

// compileForSearch returns the path of the binary that searches p's tests.
func (s *Session) compileForSearch(ctx context.Context, p *Package) (string, error) {
	flags := s.tool.SearchFlags()
	if s.Config.Cover {
		return s.compile(ctx, p, ".cover", append(flags, "-cover", "-covermode="+s.coverMode()))
	}
	return s.compile(ctx, p, "", flags)
}

// profileFolder returns where workers leave their profiles, or "" if none are wanted.
// It lies beside the binaries, where the workers on other machines can reach it too.
func (s *Session) profileFolder() (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.Config.Cover || s.profiles != "" {
		return s.profiles, nil
	}
	beside, _ := s.store.use("profiles")
	folder, err := os.MkdirTemp(filepath.Dir(beside), "profiles-")
	if err != nil {
		return "", fmt.Errorf("cannot make a folder for coverage profiles: %w", err)
	}
	s.profiles = folder
	return folder, nil
}

// WriteProfile writes the sum of the line coverage of the workers that have finished, for go tool cover.
func (s *Session) WriteProfile(path string) error {
	folder, err := s.profileFolder()
	if err != nil {
		return err
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	header := "mode: " + s.coverMode() + "\n"
	all := bytes.NewBufferString(header)
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			return err
		}
		_, blocks, _ := bytes.Cut(data, []byte("\n"))
		all.Write(blocks[:bytes.LastIndexByte(blocks, '\n')+1]) // A worker may have been killed as it wrote.
	}
	profiles, err := cover.ParseProfilesFromReader(all) // This adds up the counts of each block.
	if err != nil {
		return err
	}
	sum := []byte(header)
	for _, p := range profiles {
		for _, b := range p.Blocks {
			sum = fmt.Appendf(sum, "%s:%d.%d,%d.%d %d %d\n", p.FileName, b.StartLine, b.StartCol, b.EndLine, b.EndCol, b.NumStmt, b.Count)
		}
	}
	return textfile.Write(s.abs(path), sum)
}
