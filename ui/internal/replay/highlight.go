package replay

import (
	"go/scanner"
	"go/token"
	"go/types"
	"strings"

	"github.com/pswb/pswb/ui/internal/kit"
)

// highlight returns the lines of Go source in their colours, with tabs as
// spaces. It uses the standard library's scanner, which takes no time to
// initialise, and keeps every byte of text that is not Go.
func highlight(text string) []kit.Line {
	lines := []kit.Line{nil}
	done := 0
	emit := func(end int, style kit.Style) {
		for i, part := range strings.Split(text[done:end], "\n") {
			if i > 0 {
				lines = append(lines, nil)
			}
			if last := &lines[len(lines)-1]; part != "" {
				*last = append(*last, style.Of(kit.ExpandTabs(part)))
			}
		}
		done = end
	}
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, []byte(text), nil, scanner.ScanComments)
	for {
		pos, tok, literal := s.Scan()
		if tok == token.EOF {
			emit(len(text), kit.Plain)
			return lines
		}
		start := file.Offset(pos)
		end := min(start+len(literal), len(text))
		if style := styleOf(tok, literal, text[end:]); style != kit.Plain && start >= done {
			emit(start, kit.Plain)
			emit(end, style)
		}
	}
}

func styleOf(tok token.Token, literal, following string) kit.Style {
	switch {
	case tok == token.COMMENT:
		return kit.Dim
	case tok.IsKeyword():
		return kit.Keyword
	case tok == token.IDENT:
		switch types.Universe.Lookup(literal).(type) {
		case *types.Const, *types.Nil:
			return kit.Literal
		case *types.TypeName:
			return kit.Name
		}
		if strings.HasPrefix(following, "(") {
			return kit.Name
		}
	case tok.IsLiteral():
		return kit.Literal
	}
	return kit.Plain
}
