package main

import (
	"github.com/spf13/cobra"

	"github.com/pswb/pswb/session"
)

func listCommand() *cobra.Command {
	var f flags
	cmd := &cobra.Command{
		Use:     "list [packages] [-- ARGS]",
		Short:   "List the explorable tests",
		Long:    "List prints the package and name of each test or subtest that reaches explorer.Run, one a line.",
		Example: "  pswb list\n  pswb list ./pool --tags integration --json",
		RunE: func(cmd *cobra.Command, patterns []string) error {
			patterns = f.cutArgs(cmd, patterns)
			return f.inSession(patterns, func(s *session.Session) error { return exit(consoleOf(cmd).List(cmd.Context(), s)) })
		},
	}
	f.addBuild(cmd)
	f.addRun(cmd)
	addJSON(cmd)
	return cmd
}
