package production

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/snapshot"
	"github.com/pswb/pswb/internal/typename"
)

// No program comes near these limits. They bound the work of reading rows and of telling types apart.
const (
	maxName      = 4096 // bytes of a name or a path
	maxNamesakes = 200  // types with one plain name
	maxRows      = 100_000
)

func parse(text string) (*Counts, error) {
	if err := checkHeader(text); err != nil {
		return nil, err
	}
	if !utf8.ValidString(text) {
		return nil, errors.New("it is not UTF-8 or UTF-16; save it again without changing its encoding")
	}
	var body struct {
		Program string          `json:"program"`
		Rows    json.RawMessage `json:"rows"`
	}
	if err := json.Unmarshal([]byte(text), &body); err != nil {
		return nil, fmt.Errorf("it is damaged: %.200s", err)
	}
	if len(body.Program) > maxName {
		return nil, fmt.Errorf("it is damaged: its program has a name of more than %d bytes", maxName)
	}
	rows, err := parseRows(body.Rows)
	if err != nil {
		return nil, err
	}
	namesakes := map[string]int{}
	for id := range typesIn(rows) {
		name := typename.Plain(id)
		namesakes[name]++
		if namesakes[name] > maxNamesakes {
			return nil, fmt.Errorf("it is damaged: more than %d types are named %.40q", maxNamesakes, name)
		}
	}
	return &Counts{program: body.Program, rows: rows}, nil
}

// parseRows reads one row at a time, since a row can be a hundred times as large in memory as in JSON.
func parseRows(list []byte) ([]coverage.Row, error) {
	decoder := json.NewDecoder(bytes.NewReader(list))
	if first, _ := decoder.Token(); first != json.Delim('[') {
		return nil, errors.New("it is damaged: it has no list of rows")
	}
	var rows []coverage.Row
	for n := 1; decoder.More(); n++ {
		if n > maxRows {
			return nil, fmt.Errorf("it is larger than the limit of %d rows", maxRows)
		}
		var r coverage.Row
		if err := decoder.Decode(&r); err != nil {
			return nil, fmt.Errorf("it is damaged: row %d: %.200s", n, err)
		}
		if flaw := flawOf(&r); flaw != "" {
			return nil, fmt.Errorf("it is damaged: row %d %s", n, flaw)
		}
		if compared(&r) {
			r.Supervised, r.Counts = false, coverage.Counts{Hits: r.Hits} // Only tests have failovers.
			rows = append(rows, r)
		}
	}
	return rows, nil
}

func checkHeader(text string) error {
	const foreign = "it is not the JSON of package inspect"
	text = strings.TrimSpace(text)
	switch {
	case text == "":
		return errors.New("it is empty")
	case strings.HasPrefix(text, "living machines:"):
		return errors.New("it is the page for people; get it with ?format=json")
	case text[0] != '{':
		return fmt.Errorf("%s: it begins with %.40q", foreign, text)
	}
	var header snapshot.Header
	err := json.NewDecoder(strings.NewReader(text)).Decode(&header)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("it is damaged: %w at byte %d", err, syntax.Offset)
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("it is cut short")
	case header.Format == "pswb results":
		return errors.New("it holds the results of tests, which --from reads")
	case header.Format == "":
		return fmt.Errorf("%s: it lacks \"format\": %q", foreign, snapshot.Format)
	case header.Format != snapshot.Format:
		return fmt.Errorf("%s: its format is %.40q, and not %q", foreign, header.Format, snapshot.Format)
	case header.Version < 1:
		return errors.New("it is damaged: its version is not a whole number such as 1")
	case header.Version > snapshot.Version:
		return fmt.Errorf("it has format version %d, but this pswb reads only up to %d; upgrade pswb", header.Version, snapshot.Version)
	}
	return nil
}

// flawOf says what is wrong with a row, or returns "".
func flawOf(r *coverage.Row) string {
	if r.Kind == "" {
		return "has no kind"
	}
	names := []string{r.Package, r.Machine, r.State, r.Event, string(r.Rule), r.Target, r.Name, r.File, r.Heat,
		r.Types.Machine, r.Types.Event, r.Types.Target, r.Types.Declared}
	switch {
	case r.Hits < 0 || r.Line < 0:
		return "has a negative number"
	case r.Package != "" && r.Types.Machine != "" && !strings.HasPrefix(r.Types.Machine, r.Package+"."):
		return fmt.Sprintf("has the package %.100q, which is not that of its type %.100q", r.Package, r.Types.Machine)
	case slices.ContainsFunc(names, func(name string) bool { return len(name) > maxName }):
		return fmt.Sprintf("has a name of more than %d bytes", maxName)
	}
	return ""
}

// compared reports whether a row of production is one that tests should reach too. Kinds that a later release adds are not.
func compared(r *coverage.Row) bool {
	return !r.Harness && (r.Kind == coverage.Machine || r.Kind == coverage.Event || r.Counted())
}
