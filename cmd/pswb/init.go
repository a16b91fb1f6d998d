package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	_ "github.com/pswb/pswb" // embeds the library's source
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/scaffold"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
)

func initCommand() *cobra.Command {
	var options scaffold.Options
	cmd := &cobra.Command{
		Use:   "init [folder]",
		Short: "Write a small service, with a monitor and a failover test",
		Long: `Init writes a small working service into the folder, by default the current one,
or into a folder "tickets" beneath it if that already holds Go code. Outside any
module it makes one. It overwrites nothing.

Unless the module has the library already, init copies it to third_party/pswb and
adds a replace line to go.mod. The modules of a workspace share one copy, and a new
module is added to go.work.

With --upgrade it renews that copy, to match this pswb. Files that you have added to
the copy stay, and those that you have edited are first saved in third_party/_pswb.old.`,
		Example: `  pswb init tickets && cd tickets && pswb
  pswb init --library-only
  pswb init --upgrade`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Dir = append(args, ".")[0]
			done, err := scaffold.Init(options)
			if err != nil {
				return err
			}
			for _, change := range done.Changes {
				fmt.Fprintln(cmd.OutOrStdout(), story.Printable(change))
			}
			if done.Package != "" {
				fmt.Fprintf(cmd.OutOrStdout(), "\nnext:\n%s  go test\n  pswb\n", changeTo(done.Package))
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&options.Module, "module", "", "the `path` of a new module (default example.com/ and the folder's name)")
	cmd.Flags().BoolVar(&options.LibraryOnly, "library-only", false, "give the module the library, and write no service")
	cmd.Flags().BoolVar(&options.Upgrade, "upgrade", false, "renew the module's copy of the library, and write no service")
	cmd.MarkFlagsMutuallyExclusive("upgrade", "module")
	return cmd
}

// changeTo returns the line that leads a shell to dir, if it is not there already.
func changeTo(dir string) string {
	here, _ := os.Getwd()
	dir = session.Config{Dir: here}.Rel(dir)
	if dir == "." {
		return ""
	}
	return "  " + story.Printable(gotest.Command("cd", dir)) + "\n"
}
