package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/charmbracelet/x/term"
	"github.com/spf13/cobra"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui"
)

// addWorkbench makes the workbench what root does by itself, and adds the debug command.
func addWorkbench(root *cobra.Command) {
	var f flags
	f.addBuild(root)
	f.addSearch(root)
	var source string
	addProduction(root, &source, "mark")
	root.RunE = func(cmd *cobra.Command, patterns []string) error {
		patterns = f.cutArgs(cmd, patterns)
		settings, err := f.settings()
		if err != nil {
			return err
		}
		if len(patterns) > 0 {
			if meant := cmd.SuggestionsFor(patterns[0]); len(meant) > 0 && patterns[0] != "all" && !strings.ContainsAny(patterns[0], "./") {
				return fmt.Errorf("unknown command %q: did you mean \"pswb %s\"?", patterns[0], meant[0])
			}
		}
		if !onTerminal() {
			return errors.New(`the workbench needs a terminal; use "pswb test" to explore without one`)
		}
		counts, err := loadProduction(cmd, source)
		if err != nil {
			return err
		}
		return f.inSession(patterns, func(s *session.Session) error {
			return runWorkbench(cmd.Context(), ui.Config{Session: s, Flags: settings, WorkersGiven: f.config.Workers > 0, Production: counts})
		})
	}
	root.SuggestionsMinimumDistance = 2
	root.AddCommand(debugCommand())
}

func debugCommand() *cobra.Command {
	var f flags
	cmd := &cobra.Command{
		Use:   "debug TRACE [-- ARGS]",
		Short: "Step through a trace in the workbench's debugger",
		Long: `Debug opens the workbench's Replay screen on a trace, stopped at the failing line.
It works from anywhere in the module that the trace's test is in.`,
		Example: "  pswb debug .pswb/traces/TestTransfer/1a2b3c4d.trace",
		RunE: func(cmd *cobra.Command, args []string) error {
			args = f.cutArgs(cmd, args)
			if err := cobra.ExactArgs(1)(cmd, args); err != nil {
				return err
			}
			tr, err := trace.Load(args[0])
			if err != nil {
				return err
			}
			if !onTerminal() {
				return errors.New(`the debugger needs a terminal; use "pswb replay" to tell a trace's story without one`)
			}
			return f.inSession(nil, func(s *session.Session) error {
				test, err := s.TestOf(cmd.Context(), tr, false, func(p session.Progress) { cmd.PrintErrln(story.Printable(p.Text)) })
				if err != nil {
					return err
				}
				replay, err := s.Replay(cmd.Context(), test, tr)
				if err != nil {
					return err
				}
				s.Config.Patterns = []string{test.Package.ImportPath}
				return runWorkbench(cmd.Context(), ui.Config{Session: s, Debug: &ui.Execution{Test: test, Outcome: &replay.Outcome, Path: args[0]}})
			})
		},
	}
	f.addBuild(cmd)
	return cmd
}

func onTerminal() bool {
	return term.IsTerminal(os.Stdin.Fd()) && term.IsTerminal(os.Stdout.Fd()) && os.Getenv("TERM") != "dumb"
}

func runWorkbench(ctx context.Context, c ui.Config) error {
	err := ui.Run(ctx, c)
	if errors.Is(err, context.Canceled) {
		return exitInterrupted
	}
	return err
}
