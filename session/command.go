package session

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/job"
)

// Command returns the shell command, to be run in Config.Dir, that explores t
// with the given settings. No flag stands for a Prefix or for Endless.
func (s *Session) Command(t *Test, settings job.Settings) string {
	words := []string{"pswb", "test", t.Package.ImportPath, "--run", gotest.Pattern(t.Name)}
	if rel := s.Config.Rel(t.Package.Dir); !filepath.IsAbs(rel) {
		words[2] = strings.TrimSuffix("./"+filepath.ToSlash(rel), "/.")
	}
	flag := func(set bool, name string, value any) {
		if set {
			words = append(words, "--"+name, fmt.Sprint(value))
		}
	}
	flag(settings.Iterations > 0, "iterations", settings.Iterations)
	flag(settings.Time > 0, "time", settings.Time)
	flag(settings.Seed != nil, "seed", *settings.WithDefaults().Seed)
	flag(len(settings.Strategies) > 0, "strategy", strings.Join(settings.Strategies, ","))
	flag(settings.MaxSteps > 0, "max-steps", settings.MaxSteps)
	flag(len(settings.Failover) > 0, "failover", point.Join(settings.Failover))
	flag(settings.FailoverKind != "", "failover-kind", settings.FailoverKind)
	flag(settings.FailoverTimes > 0, "failover-times", settings.FailoverTimes)
	flag(settings.Shard > 0, "shard", Shard{settings.Shard, settings.Shard + 1})
	if settings.KeepGoing != nil && *settings.KeepGoing {
		words = append(words, "--keep-going")
	} else if settings.KeepGoing != nil && *t.Settings.WithDefaults().KeepGoing {
		words = append(words, "--keep-going=false")
	}
	return s.Config.commandLine(words...)
}

// TraceCommand returns the shell command that gives a trace file to a pswb command, "replay" or "debug".
func (c Config) TraceCommand(command, path string) string {
	return c.commandLine("pswb", command, c.Rel(path))
}

func (c Config) commandLine(words ...string) string {
	if c.Tags != "" {
		words = append(words, "--tags", c.Tags)
	}
	if c.Race {
		words = append(words, "--race")
	}
	if len(c.Args) > 0 {
		words = append(append(words, "--"), c.Args...)
	}
	return gotest.Command(words...)
}
