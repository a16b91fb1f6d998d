package vet

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"slices"

	"golang.org/x/tools/go/analysis"
)

// remedy returns the advice for a range over a map, and the edits that follow it if there are any.
func (c *checker) remedy(f *function, l *ast.RangeStmt) (string, []analysis.TextEdit) {
	m, isMap := c.TypesInfo.TypeOf(l.X).Underlying().(*types.Map)
	if isMap && !comparesByValue(m.Key()) {
		return "keys that may hold pointers have no order that repeats, so keep the entries in a slice, or key them by an ID", nil
	}
	ctx, pkg := c.namesInScope(f, l.Pos())
	if ctx == "" {
		return "range over slices.Sorted(maps.Keys(m)), or over machine.Range(c, m) with a machine's Context", nil
	}
	advice := fmt.Sprintf("range over machine.Range(%s, m)", ctx)
	if !isMap || pkg == "" {
		return advice, nil
	}
	return advice, []analysis.TextEdit{
		{Pos: l.X.Pos(), End: l.X.Pos(), NewText: fmt.Appendf(nil, "%s.Range(%s, ", pkg, ctx)},
		{Pos: l.X.End(), End: l.X.End(), NewText: []byte(")")},
	}
}

// comparesByValue reports whether machine.Range can order keys of type t.
func comparesByValue(t types.Type) bool {
	if t.String() == module+"machine.ID" {
		return true
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return comparesByValue(t.Elem())
	case *types.Struct:
		return !slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return !comparesByValue(f.Type()) })
	case *types.Basic:
		return true
	}
	return false
}

// namesInScope returns the names that f's own Context and package machine have at pos, or "" for one that has none.
func (c *checker) namesInScope(f *function, pos token.Pos) (ctx, pkg string) {
	innermost := c.Pkg.Scope().Innermost(pos)
	for scope := innermost; scope != nil; scope = scope.Parent() {
		for _, name := range scope.Names() {
			switch _, obj := innermost.LookupParent(name, pos); obj := obj.(type) {
			case *types.Var:
				if ctx == "" && isPointerTo(obj.Type(), "machine.Context") && f.start <= obj.Pos() && obj.Pos() < pos {
					ctx = name
				}
			case *types.PkgName:
				if obj.Imported().Path() == module+"machine" {
					pkg = name
				}
			}
		}
	}
	return ctx, pkg
}

// An insertion is text to add to a file.
type insertion struct {
	file   string
	size   int // of the file, when it was read
	offset int
	text   string
}

// Fixable reports whether Fix mends the finding.
func (f Finding) Fixable() bool { return len(f.fix) > 0 }

// Fix rewrites the source of the findings that are fixable.
func Fix(findings []Finding) error {
	byFile := map[string][]insertion{}
	for _, found := range findings {
		for _, in := range found.fix {
			byFile[in.file] = append(byFile[in.file], in)
		}
	}
	for file, insertions := range byFile {
		source, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if len(source) != insertions[0].size {
			return fmt.Errorf("%s has changed since it was read; run pswb vet --fix again", file)
		}
		slices.SortFunc(insertions, func(a, b insertion) int { return a.offset - b.offset })
		var fixed bytes.Buffer
		done := 0
		for _, in := range insertions {
			fixed.Write(source[done:in.offset])
			fixed.WriteString(in.text)
			done = in.offset
		}
		fixed.Write(source[done:])
		if err := os.WriteFile(file, fixed.Bytes(), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// insertionsOf returns the fix that d suggests. A file that cgo has rewritten gets none, since its offsets are not the source's.
func insertionsOf(fset *token.FileSet, d analysis.Diagnostic) (all []insertion) {
	for _, fix := range d.SuggestedFixes {
		for _, edit := range fix.TextEdits {
			file := fset.File(edit.Pos)
			if file.Name() != fset.Position(edit.Pos).Filename {
				return nil
			}
			all = append(all, insertion{file.Name(), file.Size(), file.Offset(edit.Pos), string(edit.NewText)})
		}
	}
	return all
}
