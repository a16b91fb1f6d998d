package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/coverage/threshold"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/headless"
)

func coverCommand() *cobra.Command {
	var f flags
	var cover headless.Cover
	var minimum, from, source string
	formats := []string{"text", "json", "mermaid", "dot"}
	cmd := &cobra.Command{
		Use:   "cover [packages] [-- ARGS]",
		Short: "Report which states, events and failover points the tests reach",
		Long: `Cover explores the tests as "pswb test" does, and prints their coverage, each and
together, with the file and line of all that none of them reached.

The exit status is 1 for a violation, or for coverage below --min.`,
		Example: `  pswb cover
  pswb cover --min 90,failover-points=75
  pswb cover --format mermaid > coverage.md
  pswb cover --format dot | dot -Tsvg > coverage.svg
  pswb cover --from .pswb/results/merged.json
  pswb cover --production http://127.0.0.1:6060/debug/machines`,
		RunE: func(cmd *cobra.Command, patterns []string) error {
			patterns = f.cutArgs(cmd, patterns)
			settings, err := f.settings()
			if err != nil {
				return err
			}
			cover.Minimum, err = threshold.Parse(minimum)
			if err != nil {
				return err
			}
			console := consoleOf(cmd)
			console.JSON = console.JSON || cover.Format == "json"
			switch {
			case !slices.Contains(formats, cover.Format):
				return fmt.Errorf("unknown format %q: the valid ones are %s", cover.Format, strings.Join(formats, ", "))
			case cover.Diagram != "" && cover.Format != "mermaid" && cover.Format != "dot":
				return errors.New("--diagram needs --format mermaid or --format dot")
			case from != "" && (len(patterns) > 0 || f.config.Run != ""):
				return errors.New("--from reports all the tests in its file, so it takes no packages and no --run")
			case source != "" && (cover.Format == "mermaid" || cover.Format == "dot"):
				return errors.New("--production is reported in text and JSON, and not in diagrams")
			}
			cover.Production, err = loadProduction(cmd, source)
			if err != nil {
				return err
			}
			if from != "" {
				return exit(console.CoverSaved(from, cover))
			}
			return f.inSession(patterns, func(s *session.Session) error {
				return exit(console.Cover(cmd.Context(), s, headless.Run{Settings: settings}, cover))
			})
		},
	}
	f.addBuild(cmd)
	f.addSearch(cmd)
	addJSON(cmd)
	cmd.Flags().StringVar(&cover.Format, "format", "text", "the `format`: text, json, or diagrams as mermaid or dot")
	cmd.Flags().StringVar(&cover.Diagram, "diagram", "", "draw only the diagram with this `name`: a machine type, or messages")
	cmd.Flags().BoolVar(&cover.Counts, "counts", false, "list every row with its hits")
	cmd.Flags().StringVar(&minimum, "min", "", "fail below this `percentage` of machines, states or events; or as states=100,faults=50")
	cmd.Flags().StringVar(&from, "from", "", "explore nothing, and report the results in this `file`")
	addProduction(cmd, &source, "list")
	cmd.MarkFlagsMutuallyExclusive("json", "format")
	complete(cmd, "format", formats...)
	return cmd
}
