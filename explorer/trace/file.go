package trace

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pswb/pswb/internal/textfile"
)

const maxFileSize = 1 << 30 // so that a wrong path cannot fill the memory

// Load reads the trace file at path.
func Load(path string) (*Trace, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("cannot read the trace: %w", err)
	}
	t, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// Save writes t, whole or not at all, to <root>/<Dir(t.Test)>/<t.Hash()>.trace
// and returns that path.
func (t *Trace) Save(root string) (string, error) {
	path := filepath.Join(root, Dir(t.Test), t.Hash()+".trace")
	if err := textfile.Write(path, t.Encode()); err != nil {
		return "", fmt.Errorf("cannot save the trace: %w", err)
	}
	return path, nil
}

var (
	unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_+=,-]`)
	deviceName   = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// Dir returns the relative folder for the traces of a test: one level for each
// level of subtest. A name that some file system would refuse, or that could
// leave the folder, is made safe and kept distinct by a hash.
func Dir(test string) string {
	const longest = 80 // well within the limit of any file system
	parts := strings.Split(test, "/")
	for i, part := range parts {
		safe := unsafeInName.ReplaceAllString(part, "_")
		if safe != part || part == "" || len(part) > longest || deviceName.MatchString(part) {
			sum := sha256.Sum256([]byte(part))
			parts[i] = fmt.Sprintf("%.*s~%x", longest, safe, sum[:4])
		}
	}
	return filepath.Join(parts...)
}
