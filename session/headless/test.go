package headless

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
)

// A Run says how to explore.
type Run struct {
	Settings job.Settings // they beat each test's own
	Shard    session.Shard
	// These are files to write, if any. A profile needs Config.Cover.
	JUnit, Profile string
}

// Test explores the session's tests, one after another, and reports each.
func (c Console) Test(ctx context.Context, s *session.Session, run Run) (Status, error) {
	results, status, err := c.explore(ctx, s, run, func(r *session.Record) { c.report(s.Config, r) })
	if err != nil {
		if run.JUnit != "" { // in place of an earlier report, which may be green
			writeJUnit(run.JUnit, &session.Results{Incomplete: story.Block(err.Error(), "")}, s.Config)
		}
		return status, err
	}
	c.reportSkips(results.Skipped)
	c.summarize(results)
	if run.Profile != "" {
		if err := s.WriteProfile(run.Profile); err != nil {
			c.Fail(fmt.Errorf("cannot write the coverage profile: %w", err))
			status = max(status, Failed)
		}
	}
	return max(status, c.save(results, s.Out, s.Config, run.JUnit)), nil
}

// Merge adds up shards, reports the sum as Test would, and saves it in the out folder.
func (c Console) Merge(folders []string, out, junit string) (Status, error) {
	out, err := filepath.Abs(out)
	if err != nil {
		return Failed, err
	}
	results, err := session.Merge(folders, out)
	if err != nil {
		return Failed, err
	}
	config := configOf(results)
	for i := range results.Tests {
		c.report(config, &results.Tests[i])
	}
	c.reportSkips(results.Skipped)
	c.summarize(results)
	return max(worst(results), c.save(results, out, config, junit)), nil
}

// configOf returns as much of a Config as saved results need for their report.
func configOf(r *session.Results) session.Config {
	dir, _ := os.Getwd()
	return session.Config{Dir: dir, Tags: r.Tags, Race: r.Race, Args: r.Args}
}

func worst(results *session.Results) (status Status) {
	statusOf := map[session.Verdict]Status{session.Violated: Violated, session.Failed: Failed}
	for i := range results.Tests {
		verdict, _ := results.Tests[i].Verdict()
		status = max(status, statusOf[verdict])
	}
	return status
}

// save writes the files of a run. Failing to write results is only a warning, unless
// they are those of a shard or a merge.
func (c Console) save(results *session.Results, out string, config session.Config, junit string) (status Status) {
	path, err := results.Save(out)
	switch {
	case err != nil && results.Shard.Count == 0 && results.Merged == 0:
		c.warn(err.Error())
	case err != nil:
		c.Fail(err)
		status = Failed
	case results.Merged > 0:
		fmt.Fprintf(c.Err, "pswb: merged %s into %s\n", count(results.Merged, "shard"), story.Block(config.Rel(path), ""))
	}
	if junit == "" {
		return status
	}
	if err := writeJUnit(junit, results, config); err != nil {
		c.Fail(fmt.Errorf("cannot write the JUnit report: %w", err))
		return Failed
	}
	return status
}

// explore builds and explores the tests, and hands each one's record to report.
func (c Console) explore(ctx context.Context, s *session.Session, run Run, report func(*session.Record)) (*session.Results, Status, error) {
	tests, status, err := c.build(ctx, s)
	if err == nil {
		err = checkStrategies(run.Settings.Strategies, tests)
	}
	if err != nil {
		return nil, Failed, err
	}
	results := &session.Results{Shard: run.Shard, Tags: s.Config.Tags, Race: s.Config.Race, Args: s.Config.Args, Skipped: s.Skipped()}
	if status == Failed {
		results.Incomplete = "a package did not build"
	}
	run.Settings.Shard = run.Shard.Index

	// A point that is set for all tests need only be known to one. Until one
	// knows it, no test can be said to have passed, so their reports wait.
	var unknownPoint error
	var all job.Result
	reported := 0
	flush := func() {
		for ; reported < len(results.Tests); reported++ {
			report(&results.Tests[reported])
		}
	}
	for _, t := range tests {
		r := c.exploreOne(ctx, s, t, run.Settings)
		if r.Interrupted && r.Result.Iterations == 0 && len(r.Findings) == 0 {
			break
		}
		results.Tests = append(results.Tests, r)
		all = job.Sum(all, r.Result)
		if ctx.Err() != nil {
			break
		}
		unknownPoint = all.CheckPoints(r.Settings.Failover, r.Settings)
		if unknownPoint == nil {
			flush()
		}
	}
	if ctx.Err() != nil {
		status, results.Incomplete = Interrupted, "it was interrupted"
	} else if unknownPoint != nil {
		for i := reported; i < len(results.Tests); i++ {
			brief, _, _ := strings.Cut(unknownPoint.Error(), ";")
			results.Tests[i].Error = cmp.Or(results.Tests[i].Error, brief)
		}
		defer c.Fail(unknownPoint)
	}
	flush()
	return results, max(status, worst(results)), nil
}

func (c Console) exploreOne(ctx context.Context, s *session.Session, t *session.Test, settings job.Settings) session.Record {
	e := s.Explore(t, settings, job.Position{}, 0)
	defer context.AfterFunc(ctx, e.Stop)()
	m := startMeter(c.Err)
	m.exploring(t.Name, e)
	snap := e.Wait()
	for _, v := range snap.Violations[:min(len(snap.Violations), job.MostWeighed)] {
		if !v.Wanted {
			weigh(ctx, s, t, v.Outcome)
		}
	}
	m.stop()
	r := s.Record(t, snap, ctx.Err() != nil)
	own := slices.DeleteFunc(slices.Clone(r.Result.Armed), func(p string) bool { return slices.Contains(r.Settings.Failover, p) })
	if err := r.Result.CheckPoints(own, r.Settings); err != nil && r.Error == "" && !r.Interrupted && r.Skipped == "" {
		r.Error = err.Error()
	}
	return r
}

// checkStrategies reports a name that is neither built in nor registered by one of the tests.
func checkStrategies(names []string, tests []*session.Test) error {
	var custom []string
	for _, t := range tests {
		custom = job.Union(custom, t.Strategies)
	}
	slices.Sort(custom)
	for _, name := range strategy.Expand(names...) {
		word, _, _ := strings.Cut(name, ":")
		switch _, err := strategy.New(name); {
		case err == nil || slices.Contains(custom, word):
		case len(custom) > 0:
			return fmt.Errorf("%w; the tests register %s", err, strings.Join(custom, ", "))
		default:
			return err
		}
	}
	return nil
}
