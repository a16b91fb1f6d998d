package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/vet"
	"github.com/pswb/pswb/session"
)

func vetCommand() *cobra.Command {
	var f flags
	var fix bool
	cmd := &cobra.Command{
		Use:   "vet [packages]",
		Short: "Report what handlers do that the explorer cannot control",
		Long: `Vet reads the handlers of machines and monitors, and the functions that they call.
It reports sending, creating or picking an entry while ranging over a map, real clocks
and global randomness (also through dependencies), go statements, channel operations
and sleeps. It also reports tasks that touch their machine's fields or their handler's
Context, values that are created twice, a Define that uses its receiver, and
runtime.LockOSThread across a step. If it finds any, it exits with 1.

With --fix it rewrites such ranges to machine.Range, where a *machine.Context is in
scope, and exits with 1 only if other findings remain.

A comment that begins with //pswb:ignore silences its line, or the next.`,
		Example: "  pswb vet ./...",
		RunE: func(cmd *cobra.Command, patterns []string) error {
			return f.inSession(patterns, func(s *session.Session) error {
				findings, err := vet.Check(cmd.Context(), s.Config.Dir, s.Config.Patterns, s.BuildFlags())
				if errors.Is(err, vet.ErrUnreadable) {
					return s.ExplainUnreadable(cmd.Context(), err)
				}
				if err == nil && fix {
					err = vet.Fix(findings)
				}
				if err != nil {
					return err
				}
				remain := false
				for _, found := range findings {
					found.Filename = s.Rel(found.Filename)
					if fix && found.Fixable() {
						found.Message = "fixed: it now ranges over machine.Range"
					} else {
						remain = true
					}
					fmt.Fprintln(cmd.OutOrStdout(), story.Printable(found.Position.String()+": "+found.Message))
				}
				if remain {
					return exitViolation
				}
				return nil
			})
		},
	}
	cmd.Flags().StringVar(&f.config.Tags, "tags", "", "build `tags`, separated by commas")
	cmd.Flags().BoolVar(&fix, "fix", false, "rewrite the reported ranges over maps to machine.Range")
	return cmd
}
