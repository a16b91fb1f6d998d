package session

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
)

// A shardFile is one shard's results, and where they came from.
type shardFile struct {
	*Results
	path string
}

func (f shardFile) String() string { return fmt.Sprintf("shard %v (%s)", f.Shard, f.path) }

// Merge adds up the shards whose results lie in or beneath some folders, and
// copies their traces to the out folder. Unless they are all the shards of one
// run, each once, the error names every one that is amiss.
func Merge(folders []string, out string) (*Results, error) {
	shards, problems := loadShards(folders)
	if len(shards) > 0 {
		problems = append(problems, checkShards(shards)...)
	}
	if len(problems) > 0 {
		return nil, errors.New("nothing was merged:\n  " + strings.Join(problems, "\n  "))
	}
	merged := &Results{Merged: len(shards), Tags: shards[0].Tags, Race: shards[0].Race, Args: shards[0].Args, Skipped: shards[0].Skipped}
	for i := range shards[0].Tests {
		r := mergeTest(shards, i)
		for j := range r.Findings {
			copyTrace(&r.Findings[j], out)
		}
		merged.Tests = append(merged.Tests, r)
	}
	return merged, nil
}

func loadShards(folders []string) (shards []shardFile, problems []string) {
	for _, folder := range folders {
		found := false
		visit := func(path string, entry fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			if isShard, _ := filepath.Match("shard-*-of-*.json", entry.Name()); !isShard || entry.IsDir() {
				return nil
			}
			found = true
			if r, err := LoadResults(path); err != nil {
				problems = append(problems, err.Error())
			} else if r.Shard.Count == 0 {
				problems = append(problems, path+" holds no shard")
			} else {
				shards = append(shards, shardFile{r, path})
			}
			return nil
		}
		if info, err := os.Stat(folder); err == nil && info.IsDir() {
			folder += string(filepath.Separator) // so that a link is followed
		}
		if err := filepath.WalkDir(folder, visit); err != nil {
			problems = append(problems, err.Error())
		} else if !found {
			problems = append(problems, fmt.Sprintf("%s holds no results of \"pswb test --shard\"", filepath.Clean(folder)))
		}
	}
	slices.SortStableFunc(shards, func(a, b shardFile) int { return a.Shard.Index - b.Shard.Index })
	return shards, problems
}

func checkShards(shards []shardFile) (problems []string) {
	usual := commonest(shards)
	seen := map[int]shardFile{}
	for _, f := range shards {
		first, repeated := seen[f.Shard.Index]
		if f.Shard.Count == usual.Shard.Count && !repeated {
			seen[f.Shard.Index] = f
		}
		if f.Incomplete != "" {
			problems = append(problems, fmt.Sprintf("incomplete: %v: %s", f, f.Incomplete))
		} else if difference := differ(f.properties(), usual.properties()); difference != "" {
			problems = append(problems, fmt.Sprintf("mismatched: %v: %s in %v", f, difference, usual))
		} else if repeated {
			problems = append(problems, fmt.Sprintf("repeated: %v is also in %s", f, first.path))
		}
	}
	var missing []string
	for i := range usual.Shard.Count {
		if _, ok := seen[i]; !ok {
			missing = append(missing, Shard{i, usual.Shard.Count}.String())
		}
	}
	if len(missing) == 0 {
		return problems
	}
	if _, ok := seen[0]; !ok {
		missing[0] += fmt.Sprintf(" (or %d/%[1]d)", usual.Shard.Count)
	}
	return append(problems, "missing: shard "+strings.Join(missing, ", "))
}

// commonest returns a shard of the kind that most are, so that errors name those that differ from it.
func commonest(shards []shardFile) shardFile {
	best, most, votes := shards[0], 0, map[string]int{}
	for _, f := range shards {
		kind := fmt.Sprint(f.properties())
		votes[kind]++
		if f.Incomplete == "" && votes[kind] > most {
			best, most = f, votes[kind]
		}
	}
	return best
}

// A property is something that the shards of one run have in common.
type property struct{ name, value string }

func (r *Results) properties() []property {
	var names []string
	for i := range r.Tests {
		names = append(names, r.Tests[i].Package+"."+r.Tests[i].Test)
	}
	properties := []property{
		{"the number of shards", fmt.Sprint(r.Shard.Count)}, {"--tags", fmt.Sprintf("%q", r.Tags)},
		{"--race", fmt.Sprint(r.Race)}, {"what follows --", fmt.Sprintf("%q", r.Args)},
		{"the list of tests", fmt.Sprint(names)},
	}
	for i := range r.Tests {
		t := &r.Tests[i]
		properties = append(properties, property{"the fingerprint of the code of " + t.Package, t.Fingerprint})
		settings := t.Settings.WithDefaults()
		settings.Shard = 0
		var fields map[string]json.RawMessage
		data, _ := json.Marshal(settings)
		json.Unmarshal(data, &fields)
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			properties = append(properties, property{fmt.Sprintf("the setting %s of %s", name, t.Test), string(fields[name])})
		}
	}
	return properties
}

// differ words the first difference between two lists of properties, or returns "".
func differ(got, want []property) string {
	valueIn := func(list []property, name string) string {
		if i := slices.IndexFunc(list, func(t property) bool { return t.name == name }); i >= 0 {
			return list[i].value
		}
		return "unset"
	}
	if slices.Equal(got, want) {
		return ""
	}
	for _, t := range slices.Concat(got, want) {
		if a, b := valueIn(got, t.name), valueIn(want, t.name); a != b {
			return fmt.Sprintf("%s is %s, but %s", t.name, a, b)
		}
	}
	return "the tests differ from those"
}

func mergeTest(shards []shardFile, test int) Record {
	sum := shards[0].Tests[test]
	if sum.Settings.Indivisible() { // Every shard has run the same executions.
		return sum
	}
	sum.Findings, sum.Elapsed, sum.Error = nil, 0, ""
	var results []job.Result
	for _, f := range shards {
		r := &f.Tests[test]
		results = append(results, r.Result)
		sum.Elapsed += r.Elapsed
		sum.Position = sum.Position.Max(r.Position)
		if r.Error != "" {
			sum.Error = cmp.Or(sum.Error, fmt.Sprintf("shard %v: %s", f.Shard, r.Error))
		}
		for _, found := range r.Findings {
			kept, known := job.Upsert(&sum.Findings, found, func(f *Finding) string { return string(f.Kind) + " " + f.Key })
			if known {
				found.Count += kept.Count
				kept.Count = found.Count
			}
			if found.Steps < kept.Steps && found.Trace != "" {
				*kept = found
			}
		}
	}
	sum.Result = job.Sum(results...)
	return sum
}

// copyTrace copies f's trace to the out folder, and points f at the copy.
func copyTrace(f *Finding, out string) {
	if f.Trace == "" {
		return
	}
	t, err := trace.Load(f.Trace)
	f.Trace = ""
	if err == nil {
		f.Trace, err = saveTrace(t, out)
	}
	if err != nil {
		f.Unsaved = err.Error()
	}
}
