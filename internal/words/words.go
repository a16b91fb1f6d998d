// Package words cuts a command line that the user has given, such as $EDITOR or
// --exec, into its words. It runs no shell, and expands nothing.
package words

import (
	"errors"
	"regexp"
	"runtime"
	"strings"

	"github.com/mattn/go-shellwords"
)

// Split cuts line at the spaces outside quotes. Except on Windows, a backslash escapes a
// space or a quote as it does in a shell. Any other backslash stands for itself, so that
// paths and patterns pass unchanged, and so do a shell's operators.
func Split(line string) ([]string, error) { return split(line, runtime.GOOS != "windows") }

// hidden stands in for a backslash that the parser must not take for an escape. No
// argument or environment variable can hold it.
const hidden = "\x00"

func split(line string, escapes bool) ([]string, error) {
	if escapes {
		if words, err := parse(hideAllButEscapes(line)); err == nil {
			return words, nil
		}
		// The backslash before a quote may be the end of a path, as in "C:\bin\".
	}
	return parse(strings.ReplaceAll(line, `\`, hidden))
}

var (
	// span matches the parts of a line in which a backslash can occur.
	span = regexp.MustCompile(`(?s)'[^']*'|"(?:\\.|[^"\\])*"|\\.?`)

	hideBare   = strings.NewReplacer(`\ `, `\ `, `\'`, `\'`, `\"`, `\"`, `\`, hidden)
	hideQuoted = strings.NewReplacer(`\\`, hidden+hidden, `\"`, `\"`, `\`, hidden)
)

func hideAllButEscapes(line string) string {
	return span.ReplaceAllStringFunc(line, func(part string) string {
		switch part[0] {
		case '\\':
			return hideBare.Replace(part)
		case '"':
			return hideQuoted.Replace(part)
		}
		return part // Within single quotes the parser knows no escapes.
	})
}

func parse(line string) ([]string, error) {
	var parser shellwords.Parser
	parser.SetExcludeSeparators([]rune(";&|<>()`")...)
	words, err := parser.Parse(line)
	if err != nil {
		return nil, errors.New("a quote is not closed") // With no operators, nothing else can be wrong.
	}
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], hidden, `\`)
	}
	return words, nil
}
