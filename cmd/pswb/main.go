// Command pswb explores the tests of services that are written as machines: in
// a terminal workbench, or headless. This package holds flags and exit codes.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/pswb/pswb/internal/interrupt"
	"github.com/pswb/pswb/session/headless"
)

// An exitCode, returned as an error, sets the exit status and prints nothing.
type exitCode int

const (
	exitViolation   exitCode = 1
	exitError       exitCode = 2
	exitInterrupted exitCode = 130
)

func (c exitCode) Error() string { return fmt.Sprint("exit status ", int(c)) }

// exit turns a headless command's status into an exit code.
func exit(status headless.Status, err error) error {
	if err != nil || status == headless.Clean {
		return err
	}
	return map[headless.Status]exitCode{headless.Violated: exitViolation, headless.Failed: exitError, headless.Interrupted: exitInterrupted}[status]
}

func main() { os.Exit(run(os.Args[1:])) }

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "pswb [packages] [-- ARGS]",
		Short: "Explore the tests of services that are written as machines",
		Long: `pswb runs each test that calls explorer.Run over and over, while it decides every
schedule, choice, timer and failure, and explains what goes wrong.

Without a command it opens the workbench on the packages, by default ./...`,
		Example: `  pswb                                  open the workbench
  pswb test ./... --iterations 100000   explore without it
  pswb replay FILE.trace                tell the story of a violation
  pswb debug FILE.trace                 step through it`,
		Version:       version(),
		Args:          cobra.ArbitraryArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w\n\"%s --help\" lists the flags", err, cmd.CommandPath())
	})
	// Each command has a file, and a line here.
	root.AddCommand(vetCommand(), initCommand())
	root.AddCommand(testCommand(), listCommand(), replayCommand(), coverCommand(), mergeCommand(), versionCommand())
	addWorkbench(root)
	return root
}

func run(args []string) int {
	ctx, stop := interrupt.Context()
	defer stop()
	root := rootCommand()
	root.SetArgs(withLongFlags(root, args))
	cmd, err := root.ExecuteContextC(ctx)
	code, silent := errors.AsType[exitCode](err)
	switch {
	case silent:
	case ctx.Err() != nil && (err == nil || errors.Is(err, context.Canceled)):
		code = exitInterrupted
	case err != nil:
		code = exitError
		consoleOf(cmd).Fail(err)
	}
	return int(code)
}
