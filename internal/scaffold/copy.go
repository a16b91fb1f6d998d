package scaffold

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/textfile"
)

// Library holds the source of the library, laid out as in its module. The
// module's root package sets it.
var Library fs.FS

// manifestName is the file of a copy that lists the others, each with its
// checksum. By it an upgrade tells what the user has edited or added.
const manifestName = "copied.sum"

// libraryFiles returns the files of a copy, but for its manifest. Their names are relative to it, and have slashes.
func libraryFiles() (map[string][]byte, error) {
	files := map[string][]byte{"go.mod": fmt.Appendf(nil, "module %s\n\ngo %s\n", libraryPath, goVersion)}
	err := fs.WalkDir(Library, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasSuffix(name, "_test.go") {
			files[name], err = fs.ReadFile(Library, name)
		}
		return err
	})
	return files, err
}

// checksum is the same whichever line ends a checkout has given to the file.
func checksum(data []byte) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(textfile.Decode(data))))
}

func formatManifest(files map[string][]byte) []byte {
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		text = fmt.Appendf(text, "%s  %s\n", checksum(files[name]), name)
	}
	return text
}

// parseManifest returns the checksums by name.
func parseManifest(data []byte) map[string]string {
	sums := map[string]string{}
	for line := range strings.SplitSeq(textfile.Decode(data), "\n") {
		if sum, name, ok := strings.Cut(line, "  "); ok {
			sums[name] = sum
		}
	}
	return sums
}

// addCopy plans a new copy of the library in dir.
func (p *plan) addCopy(dir string) error {
	files, err := libraryFiles()
	for name, data := range files {
		p.files[filepath.Join(dir, name)] = data
	}
	p.files[filepath.Join(dir, manifestName)] = formatManifest(files)
	return err
}
