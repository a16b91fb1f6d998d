package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/vet"
	"github.com/pswb/pswb/session"
)

func vetCommand() *cobra.Command {
	var f flags
	cmd := &cobra.Command{
		Use:   "vet [packages]",
		Short: "Report what handlers do that the explorer cannot control",
		Long: `Vet reads the handlers of machines and monitors, and the functions that they call.
It reports sending or creating while ranging over a map, real clocks, global
randomness, go statements, channel operations and sleeps. It also reports tasks that
touch their machine's fields, values that are created twice, a Define that uses its
receiver, and runtime.LockOSThread across a step. If it finds any, it exits with 1.

A comment that begins with //pswb:ignore silences its line, or the next.`,
		Example: "  pswb vet ./...",
		RunE: func(cmd *cobra.Command, patterns []string) error {
			return f.inSession(patterns, func(s *session.Session) error {
				findings, err := vet.Check(cmd.Context(), s.Config.Dir, s.Config.Patterns, s.BuildFlags())
				for _, found := range findings {
					found.Filename = s.Rel(found.Filename)
					fmt.Fprintln(cmd.OutOrStdout(), story.Printable(found.Position.String()+": "+found.Message))
				}
				if len(findings) > 0 {
					return exitViolation
				}
				return err
			})
		},
	}
	cmd.Flags().StringVar(&f.config.Tags, "tags", "", "build `tags`, separated by commas")
	return cmd
}
