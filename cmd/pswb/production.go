package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/coverage/production"
)

// addProduction adds --production. The verb says what the command does with the rows.
func addProduction(cmd *cobra.Command, source *string, verb string) {
	cmd.Flags().StringVar(source, "production", "", verb+" what production has reached and no test has, from this `file-or-URL` of package inspect")
}

// loadProduction returns nil if --production was not given.
func loadProduction(cmd *cobra.Command, source string) (*production.Counts, error) {
	if !cmd.Flags().Changed("production") {
		return nil, nil
	}
	if source == "" {
		return nil, errors.New("--production needs a file or a URL")
	}
	counts, err := production.Load(cmd.Context(), source)
	if cmd.Context().Err() != nil {
		return nil, exitInterrupted
	}
	return counts, err
}
