package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/headless"
)

func testCommand() *cobra.Command {
	var f flags
	var run headless.Run
	var shard string
	cmd := &cobra.Command{
		Use:   "test [packages] [-- ARGS]",
		Short: "Explore tests without the workbench",
		Long: `Test explores each test that reaches explorer.Run, in the packages or in ./...,
and explains each violation. Flags beat a test's own options.

The exit status is 0 if all pass, 1 for a violation, 2 for an error and 130 after an interrupt.`,
		Example: `  pswb test
  pswb test ./pool -run TestResize --time 1m --seed random
  pswb test ./pool --failover enter:Pool.Resizing --failover-kind crash
  pswb test ./pool --failover sweep
  pswb test ./pool --coverprofile cover.out -- -nodes 5
  pswb test --exec 'srun -u -N1 -n1 --exact' --workers 200 --time 10m
  pswb test --shard 2/4 --iterations 1000000 --junit report.xml`,
		RunE: func(cmd *cobra.Command, patterns []string) (err error) {
			patterns = f.cutArgs(cmd, patterns)
			run.Settings, err = f.settings()
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("shard") {
				run.Shard, err = session.ParseShard(shard, os.Getenv)
				if err != nil {
					return err
				}
			}
			f.config.Cover = run.Profile != ""
			return f.inSession(patterns, func(s *session.Session) error {
				return exit(consoleOf(cmd).Test(cmd.Context(), s, run))
			})
		},
	}
	f.addBuild(cmd)
	f.addSearch(cmd)
	addJSON(cmd)
	addJUnit(cmd, &run.JUnit)
	cmd.Flags().StringVar(&run.Profile, "coverprofile", "", "write the line coverage of all workers to this `file`, for go tool cover")
	cmd.Flags().StringVar(&shard, "shard", "", "be shard `I/N`, with seeds of its own; I may be auto in a Slurm array or Kubernetes Indexed Job")
	return cmd
}
