package main

import (
	"github.com/spf13/cobra"

	"github.com/pswb/pswb/session"
)

func mergeCommand() *cobra.Command {
	var out, junit string
	cmd := &cobra.Command{
		Use:   "merge [folders]",
		Short: "Join the results of shards",
		Long: `Merge adds up the results that "pswb test --shard" has left in or beneath the folders,
by default the out folder. It reports the sum as "pswb test" would, with the same exit
status, and saves it with its traces in the out folder, where the workbench finds it.

If a shard is missing, repeated, cut short, or ran other code or settings, merge names
it, adds nothing up, and exits with status 2.`,
		Example: "  pswb merge\n  pswb merge shard-0 shard-1 shard-2 --junit report.xml",
		RunE: func(cmd *cobra.Command, folders []string) error {
			merge := func(out string) error {
				if len(folders) == 0 {
					folders = []string{out}
				}
				return exit(consoleOf(cmd).Merge(folders, out, junit))
			}
			if out != "" { // It need not run inside a module.
				return merge(out)
			}
			return new(flags).inSession(nil, func(s *session.Session) error { return merge(s.Out) })
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `folder` for the merged result (default .pswb in the module's root)")
	addJSON(cmd)
	addJUnit(cmd, &junit)
	return cmd
}
