package inspect

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/snapshot"
	"github.com/pswb/pswb/internal/story"
)

// columnGap is the number of spaces between two columns.
const columnGap = 3

// writeText writes a snapshot as tables, for a browser or a terminal.
func writeText(w io.Writer, s *snapshot.Snapshot) {
	table := tabwriter.NewWriter(w, 0, 0, columnGap, ' ', 0)
	defer table.Flush()
	line := func(cells ...any) {
		texts := make([]string, len(cells))
		for i, cell := range cells {
			texts[i] = story.Printable(fmt.Sprint(cell))
		}
		fmt.Fprintln(table, strings.TrimRight(strings.Join(texts, "\t"), "\t"))
	}
	fmt.Fprintf(table, "living machines: %d, at %s (as JSON: ?format=json)\n\n", s.Living, s.Taken.Format(time.RFC3339))
	line("type", "state", "machines", "inbox")
	for _, g := range s.Groups {
		line(g.Type, g.State, g.Machines, g.Inbox)
	}

	fmt.Fprintf(table, "\n%d of them, the deepest inboxes first (others: ?limit=N&type=NAME)\n\n", len(s.Machines))
	line("machine", "state", "activity", "inbox")
	for _, m := range s.Machines {
		line(m.ID, m.State, m.Activity, m.Inbox, m.Fields)
	}

	fmt.Fprintf(table, "\nreached since %s\n\n", s.Since.Format(time.RFC3339))
	line("hits", "kind", "name", "source")
	for _, r := range s.Rows {
		line(r.Hits, r.Kind, nameOf(r), sourceOf(r))
	}
}

func nameOf(r coverage.Row) string {
	var parts []string
	for _, part := range []string{r.Machine, r.State, r.Event, r.Name} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	name := strings.Join(parts, ".")
	if r.Rule != "" && r.Rule != coverage.On {
		name += " (" + string(r.Rule) + ")"
	}
	return name
}

func sourceOf(r coverage.Row) string {
	if r.File == "" {
		return ""
	}
	return fmt.Sprint(r.File, ":", r.Line)
}
