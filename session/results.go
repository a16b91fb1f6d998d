package session

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/pswb/pswb/internal/textfile"
)

// Results are those of one headless run, or of several shards merged.
type Results struct {
	Written time.Time `json:"written"`
	Shard   Shard     `json:"shard,omitzero"`
	Merged  int       `json:"merged,omitempty"` // the number of shards
	Tags    string    `json:"tags,omitempty"`
	Race    bool      `json:"race,omitempty"`
	Args    []string  `json:"args,omitempty"`
	Skipped []Skip    `json:"skipped,omitempty"`
	// Incomplete says why some tests are missing or cut short, if they are.
	Incomplete string   `json:"incomplete,omitempty"`
	Tests      []Record `json:"tests"`
}

// A resultsFile holds the paths of traces relative to the out folder, so that
// the folder can be moved.
type resultsFile struct {
	fileHeader
	Results
}

// A fileHeader begins each of the JSON files that are kept.
type fileHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

const (
	resultsFormat  = "pswb results"
	resultsVersion = 1
	resultsLimit   = 1 << 28

	resultsDir  = "results"
	latestFile  = "latest.json"
	mergedFile  = "merged.json"
	shardFormat = "shard-%d-of-%d.json"
)

// Save writes r to the out folder, in place of earlier results of the same
// shard, and returns the file's path.
func (r *Results) Save(out string) (string, error) {
	name := latestFile
	if r.Merged > 0 {
		name = mergedFile
	} else if r.Shard.Count > 0 {
		name = fmt.Sprintf(shardFormat, r.Shard.Index, r.Shard.Count)
	}
	r.Written = time.Now().UTC()
	file := resultsFile{fileHeader{resultsFormat, resultsVersion}, r.withTraces(func(path string) string {
		rel, _ := filepath.Rel(out, path)
		return filepath.ToSlash(rel)
	})}
	path := filepath.Join(out, resultsDir, name)
	if err := writeJSON(out, path, file); err != nil {
		return "", fmt.Errorf("cannot save the results: %w", err)
	}
	return path, nil
}

// writeJSON replaces a file in the out folder, which it creates if need be.
func writeJSON(out, path string, v any) error {
	data, err := json.Marshal(v)
	if err == nil {
		err = makeOut(out)
	}
	if err != nil {
		return err
	}
	return textfile.Write(path, append(data, '\n'))
}

// withTraces returns a copy of r with the paths of its traces changed.
func (r Results) withTraces(change func(string) string) Results {
	r.Tests = slices.Clone(r.Tests)
	for i := range r.Tests {
		findings := slices.Clone(r.Tests[i].Findings)
		for j := range findings {
			if findings[j].Trace != "" {
				findings[j].Trace = change(findings[j].Trace)
			}
		}
		r.Tests[i].Findings = findings
	}
	return r
}

// LoadResults reads a file that Save has written.
func LoadResults(path string) (*Results, error) {
	text, err := textfile.Read(path, resultsLimit)
	if err != nil {
		return nil, fmt.Errorf("cannot read the results: %w", err)
	}
	r, err := parseResults([]byte(text), filepath.Dir(filepath.Dir(path)))
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return r, nil
}

func parseResults(data []byte, out string) (*Results, error) {
	var file resultsFile
	err := json.Unmarshal(data, &file.fileHeader)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok && syntax.Offset >= int64(len(data)) {
		return nil, errors.New("is cut short")
	} else if ok {
		return nil, fmt.Errorf("is damaged, or not a file of pswb results: %w at byte %d", err, syntax.Offset)
	}
	switch {
	case file.Format != resultsFormat || file.Version < 1:
		return nil, errors.New("is not a file of pswb results")
	case file.Version > resultsVersion:
		return nil, fmt.Errorf("has format version %d, but this pswb reads only up to %d; upgrade it", file.Version, resultsVersion)
	}
	if err := json.Unmarshal(data, &file.Results); err != nil {
		return nil, fmt.Errorf("is damaged: %w", err)
	}
	if s := file.Shard; s != (Shard{}) && (s.Index < 0 || s.Index >= s.Count || s.Count > MaxShards) {
		return nil, fmt.Errorf("is damaged: there can be no shard %v", s)
	}
	r := file.withTraces(func(rel string) string {
		if !filepath.IsLocal(rel) {
			err = fmt.Errorf("is damaged: the trace %q lies outside its folder", rel)
		}
		return filepath.Join(out, rel)
	})
	if err != nil {
		return nil, err
	}
	return &r, nil
}

// Merged returns the results that Merge has left in the out folder, or nil if there are none.
func (s *Session) Merged() (*Results, error) { return s.earlier(mergedFile) }

func (s *Session) earlier(name string) (*Results, error) {
	r, err := LoadResults(filepath.Join(s.Out, resultsDir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return r, err
}
