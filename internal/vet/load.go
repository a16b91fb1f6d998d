package vet

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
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
	config.ParseFile = parserFor(ctx, dir)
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

// parserFor returns a parser that drops the bodies of the standard library's functions. The
// Analyzer does not read them, and checking their types would take most of the time.
// It returns nil, which stands for the usual parser, if the go command cannot be asked.
func parserFor(ctx context.Context, dir string) func(*token.FileSet, string, []byte) (*ast.File, error) {
	cmd := exec.CommandContext(ctx, "go", "env", "GOROOT")
	cmd.Dir = dir
	goroot, err := cmd.Output()
	if err != nil {
		return nil
	}
	standard := filepath.Join(strings.TrimSpace(string(goroot)), "src") + string(filepath.Separator)
	return func(fset *token.FileSet, name string, source []byte) (*ast.File, error) {
		if !strings.HasPrefix(name, standard) {
			return parser.ParseFile(fset, name, source, parser.AllErrors|parser.ParseComments)
		}
		file, err := parser.ParseFile(fset, name, source, parser.SkipObjectResolution)
		for _, decl := range file.Decls {
			if function, ok := decl.(*ast.FuncDecl); ok {
				function.Body = nil
			}
		}
		return file, err
	}
}

// isHarmless reports whether an error only shows that the go command is of a later
// Go than pswb, or that bodies were dropped, and leaves whole all that the Analyzer reads.
// It does not read the standard library; where code uses a part of that which was not
// understood, that code has an error of its own.
func isHarmless(pkg *packages.Package, e packages.Error) bool {
	if e.Kind == packages.ListError {
		return false
	}
	standard := pkg.Module == nil && pkg.PkgPath != "command-line-arguments"
	return standard || strings.Contains(e.Msg, "requires newer Go version") || strings.HasPrefix(e.Msg, "This application uses version")
}
