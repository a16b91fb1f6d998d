package scan

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
)

// genericMethod is what the parser of Go 1.26 says of a method with type
// parameters, which Go 1.27 allows. It leaves out only those parameters, and the
// scan can do without them. Whether they are allowed is for the compiler to say.
const genericMethod = "method must have no type parameters"

// parseFile parses a file, which may be written for a later Go than pswb was built with.
func parseFile(fset *token.FileSet, path string) (*ast.File, error) {
	// Without AllErrors, the parser gives up after ten.
	file, err := parser.ParseFile(fset, path, nil, parser.SkipObjectResolution|parser.AllErrors)
	complaints, isSyntax := errors.AsType[scanner.ErrorList](err)
	if !isSyntax {
		return file, err
	}
	for _, complaint := range complaints {
		if complaint.Msg != genericMethod {
			return nil, complaint
		}
	}
	return file, nil
}
