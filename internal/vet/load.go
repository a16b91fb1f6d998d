package vet

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/pswb/pswb/internal/job"
)

// ErrUnreadable is wrapped by the error for code that cannot be parsed or type-checked.
// The code may also be right, and of a later Go than pswb was built with.
var ErrUnreadable = errors.New("the code does not compile")

// load parses and type-checks the packages that match patterns, their tests, and all that they import.
func load(ctx context.Context, dir string, patterns, buildFlags []string) ([]*packages.Package, error) {
	config := &packages.Config{Context: ctx, Dir: dir, BuildFlags: buildFlags, Tests: true, Mode: packages.LoadAllSyntax | packages.NeedModule}
	loaded, err := packages.Load(config, patterns...)
	if err != nil {
		return nil, err
	}
	if len(loaded) == 0 {
		return nil, fmt.Errorf("no package matches %s", strings.Join(patterns, " "))
	}
	var problems []string
	for pkg := range packages.Postorder(loaded) {
		pkg.IllTyped = false // The problems below decide that.
		for _, e := range pkg.Errors {
			if !isHarmless(pkg, e) {
				problems = job.Union(problems, []string{strings.TrimPrefix(e.Error(), "-: ")})
			}
		}
	}
	if len(problems) > 0 {
		return nil, fmt.Errorf("%w:\n%s", ErrUnreadable, strings.Join(problems, "\n"))
	}
	return loaded, nil
}

// isHarmless reports whether an error only shows that the go command is of a later
// Go than pswb, and leaves whole all that the Analyzer reads. It does not read the
// standard library; where code uses a part of that which was not understood, that
// code has an error of its own.
func isHarmless(pkg *packages.Package, e packages.Error) bool {
	if e.Kind == packages.ListError {
		return false
	}
	standard := pkg.Module == nil && pkg.PkgPath != "command-line-arguments"
	return standard || strings.Contains(e.Msg, "requires newer Go version") || strings.HasPrefix(e.Msg, "This application uses version")
}
