package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/headless"
)

func addJSON(cmd *cobra.Command) { cmd.Flags().Bool("json", false, "print one JSON object a line") }

func addJUnit(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "junit", "", "also write a JUnit XML report to this `file`")
}

func consoleOf(cmd *cobra.Command) headless.Console {
	json, _ := cmd.Flags().GetBool("json")
	return headless.Console{Out: cmd.OutOrStdout(), Err: cmd.ErrOrStderr(), JSON: json}
}

// inSession runs a headless command on the packages.
func (f *flags) inSession(cmd *cobra.Command, patterns []string, do func(context.Context, *session.Session) (headless.Status, error)) error {
	s, err := f.open(patterns)
	if err != nil {
		return err
	}
	defer s.Close()
	return exit(do(cmd.Context(), s))
}

func exit(status headless.Status, err error) error {
	if err != nil || status == headless.Clean {
		return err
	}
	return map[headless.Status]exitCode{headless.Violated: exitViolation, headless.Failed: exitError, headless.Interrupted: exitInterrupted}[status]
}
