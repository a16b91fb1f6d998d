package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/headless"
)

// flags holds the flags that several commands share.
type flags struct {
	set    *pflag.FlagSet
	config session.Config

	search               job.Settings // the flags that need no parsing
	seed                 string
	strategies, failover []string
	keepGoing            bool
}

// addBuild adds the flags that say how tests are built, and where to.
func (f *flags) addBuild(cmd *cobra.Command) {
	f.set = cmd.Flags()
	f.set.StringVar(&f.config.Tags, "tags", "", "build `tags`, separated by commas")
	f.set.BoolVar(&f.config.Race, "race", false, "build with the race detector")
	f.set.StringVar(&f.config.Out, "out", "", "the `folder` for traces, results and binaries (default .pswb in the module's root)")
	cmd.MarkFlagDirname("out")
}

func (f *flags) addRun(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.config.Run, "run", "", "only the tests that match the `pattern`, as in go test")
}

// addSearch adds the flags that say which tests are explored, and how.
func (f *flags) addSearch(cmd *cobra.Command) {
	f.addRun(cmd)
	f.set = cmd.Flags()
	f.set.IntVar(&f.search.Iterations, "iterations", 0, "run `N` iterations of each test, over all workers (default: the test's own, or 1000)")
	f.set.DurationVar(&f.search.Time, "time", 0, "explore each test for this long, such as 30s")
	f.set.StringVar(&f.seed, "seed", "", "the `seed`: a number, or random (default: the test's own, or 1)")
	f.set.StringArrayVar(&f.strategies, "strategy", nil, "`names` that take turns: "+strings.Join(strategy.BuiltIn(), ", ")+", portfolio (the default)")
	f.set.IntVar(&f.search.MaxSteps, "max-steps", 0, "cut an iteration after `N` steps (default: the test's own, or 10000)")
	f.set.StringArrayVar(&f.failover, "failover", nil, "`points` at which to kill services, such as enter:Pool.Resizing; or any, off, sweep")
	f.set.StringVar((*string)(&f.search.FailoverKind), "failover-kind", "", "the `kind` of failover: terminate, crash or both")
	f.set.IntVar(&f.search.FailoverTimes, "failover-times", 0, "at most `N` failovers of a service in an iteration")
	f.set.BoolVar(&f.keepGoing, "keep-going", false, "go on after a violation, and collect the distinct ones")
	f.set.IntVar(&f.config.Workers, "workers", 0, "run `N` worker processes (default: one for each core)")
	f.set.StringVar(&f.config.Exec, "exec", "", "start each worker through this `command`, such as 'srun -u -N1 -n1 --exact'")
	names := []string{job.DefaultStrategy}
	for _, usage := range strategy.BuiltIn() {
		name, _, _ := strings.Cut(usage, ":")
		names = append(names, name)
	}
	complete(cmd, "strategy", names...)
	complete(cmd, "failover", point.Any, point.Off, point.Sweep)
	complete(cmd, "failover-kind", string(point.Terminate), string(point.Crash), string(point.Both))
	complete(cmd, "seed", "random")
}

func complete(cmd *cobra.Command, flag string, values ...string) {
	cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

// settings returns what the search flags ask for; all else is unset.
func (f *flags) settings() (job.Settings, error) {
	s := f.search
	s.Strategies, s.Failover = point.Split(strings.Join(f.strategies, ",")), point.Split(strings.Join(f.failover, ","))
	for _, name := range []string{"iterations", "time", "max-steps", "failover-times", "workers"} {
		if !f.set.Changed(name) {
			continue
		}
		if text := f.set.Lookup(name).Value.String(); text == "0" || text == "0s" || strings.HasPrefix(text, "-") {
			return s, fmt.Errorf("--%s must be positive, not %s", name, text)
		}
	}
	if f.set.Changed("seed") {
		seed, err := job.ParseSeed(f.seed)
		if err != nil {
			return s, fmt.Errorf("--seed %q: %w", f.seed, err)
		}
		s.Seed = &seed
	}
	if f.set.Changed("keep-going") {
		s.KeepGoing = &f.keepGoing
	}
	return s, s.Check()
}

// withLongFlags rewrites -run and its like, as Go users type them, to --run.
func withLongFlags(root *cobra.Command, args []string) []string {
	takesValue := map[string]bool{}
	for _, cmd := range append(root.Commands(), root) {
		cmd.Flags().VisitAll(func(f *pflag.Flag) { takesValue[f.Name] = f.NoOptDefVal == "" })
	}
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		name, _, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		if !strings.HasPrefix(args[i], "-") || len(name) < 2 {
			continue
		}
		args[i] = "--" + strings.TrimLeft(args[i], "-")
		if takesValue[name] && !hasValue {
			i++
		}
	}
	return args
}

func addJSON(cmd *cobra.Command) { cmd.Flags().Bool("json", false, "print one JSON object a line") }

func addJUnit(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "junit", "", "also write a JUnit XML report to this `file`")
}

func consoleOf(cmd *cobra.Command) headless.Console {
	json, _ := cmd.Flags().GetBool("json")
	return headless.Console{Out: cmd.OutOrStdout(), Err: cmd.ErrOrStderr(), JSON: json}
}

// cutArgs takes what follows "--" as the arguments of the test binaries, and returns the command's own.
// If "--" only shields packages or a trace, as it may in any command, those stay the command's.
func (f *flags) cutArgs(cmd *cobra.Command, args []string) []string {
	dash := cmd.ArgsLenAtDash()
	if dash < 0 || dash == 0 && len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		return args
	}
	f.config.Args = args[dash:]
	return args[:dash]
}

// inSession runs a command in a session on the packages.
func (f *flags) inSession(patterns []string, do func(*session.Session) error) error {
	f.config.Patterns = patterns
	s, err := session.Open(f.config)
	if err != nil {
		return err
	}
	defer s.Close()
	return do(s)
}
