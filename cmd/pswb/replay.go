package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/session"
)

func replayCommand() *cobra.Command {
	var f flags
	var mermaid bool
	cmd := &cobra.Command{
		Use:   "replay TRACE [-- ARGS]",
		Short: "Run a trace again and tell its story",
		Long: `Replay finds the trace's test anywhere in the module, builds it, and runs the same
decisions again. A trace that no longer fits the code is followed as far as it does.

The exit status is 1 if the replay ends in a violation, and 0 if it does not.`,
		Example: `  pswb replay .pswb/traces/TestResize/3f9c2a7b81d4.trace
  pswb replay --mermaid FILE.trace > story.mmd`,
		ValidArgsFunction: cobra.FixedCompletions([]string{"trace"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			args = f.cutArgs(cmd, args)
			if len(args) != 1 {
				return errors.New("replay takes one trace file; \"pswb test\" prints its path with each violation")
			}
			return f.inSession(nil, func(s *session.Session) error {
				return exit(consoleOf(cmd).Replay(cmd.Context(), s, args[0], mermaid))
			})
		},
	}
	f.addBuild(cmd)
	addJSON(cmd)
	cmd.Flags().BoolVar(&mermaid, "mermaid", false, "print a Mermaid sequence diagram")
	cmd.MarkFlagsMutuallyExclusive("json", "mermaid")
	return cmd
}
