package session

import (
	"context"
	"errors"
	"os"
	"runtime"
	"strings"
)

var errEdited = errors.New("the code has changed since the test was built; build it again")

// compile returns the path of p's test binary, or of a variant with more flags.
func (s *Session) compile(ctx context.Context, p *Package, variant string, flags []string) (string, error) {
	kind := ".test"
	if runtime.GOOS == "windows" {
		kind = ".exe"
	}
	name := storedAs(p.target, p.digest, variant+kind)
	if path, exists := s.store.use(name); exists {
		return path, nil
	}
	folderAtFault := true
	write := func(path string) error {
		if err := os.WriteFile(path, nil, 0o777); err != nil {
			return err
		}
		if err := s.tool.Compile(ctx, p.ImportPath, path, flags); err != nil {
			folderAtFault = strings.Contains(err.Error(), path)
			return err
		}
		folderAtFault = false
		if now, err := s.tool.Digest(p.target); err != nil || now != p.digest {
			return errEdited
		}
		return nil
	}
	path, err := s.store.create(name, write)
	if err != nil && folderAtFault {
		s.store.moveToTemp()
		path, err = s.store.create(name, write)
	}
	return path, err
}

const libraryModule = "github.com/pswb/pswb"

// DebugBinary builds t's package for a debugger, and returns the binary's path.
// It is to be run in Package.Dir, and no later build overwrites it. All but the
// standard library and pswb is compiled without optimisation. It is an error if
// the code is no longer that of t.
func (s *Session) DebugBinary(ctx context.Context, t *Test) (string, error) {
	flags, err := s.tool.DebugFlags(ctx, t.Package.target, libraryModule)
	if err != nil {
		return "", buildError(err)
	}
	path, err := s.compile(ctx, t.Package, ".debug", flags)
	return path, buildError(err)
}
