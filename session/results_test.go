package session

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const sampleResults = "testdata/v1/results/shard-1-of-2.json"

func TestResultsOfVersion1StillOpen(t *testing.T) {
	r, err := LoadResults(sampleResults)
	require.NoError(t, err)
	require.Equal(t, Shard{1, 2}, r.Shard)
	test := r.Tests[0]
	require.Equal(t, []any{"TestBuggy", 50, "charged twice"}, []any{test.Test, test.Settings.Iterations, test.Findings[0].Message})
	require.Equal(t, filepath.Join("testdata", "v1", "traces", "TestBuggy"), filepath.Dir(test.Findings[0].Trace))
	require.NotEmpty(t, test.Result.Coverage)

	s := &Session{Out: t.TempDir()}
	none, err := s.Merged()
	require.NoError(t, err)
	require.Nil(t, none)
	r.Merged, test.Findings[0].Trace = 2, filepath.Join(s.Out, "a.trace")
	_, err = r.Save(s.Out)
	require.NoError(t, err)
	again, err := s.Merged()
	require.NoError(t, err)
	require.Equal(t, r, again)
}

func TestBadResultsSayWhy(t *testing.T) {
	data, err := os.ReadFile(sampleResults)
	require.NoError(t, err)
	good := string(data)
	for text, want := range map[string]string{
		"":                 "is cut short",
		good[:len(good)/2]: "is cut short",
		"pswb trace 1\n":   "not a file of pswb results",
		`{"version":1}`:    "not a file of pswb results",
		strings.Replace(good, `"version":1`, `"version":2`, 1):        "format version 2",
		strings.Replace(good, `"index":1`, `"index":2`, 1):            "no shard 2/2",
		strings.Replace(good, `"index":1`, `"index":"1"`, 1):          "is damaged",
		strings.Replace(good, `"trace":"traces`, `"trace":"../..`, 1): "outside its folder",
	} {
		_, err := parseResults([]byte(text), "out")
		require.ErrorContains(t, err, want)
	}
}

func FuzzResults(f *testing.F) {
	data, err := os.ReadFile(sampleResults)
	require.NoError(f, err)
	f.Add(data)
	f.Add([]byte(`{"format":"pswb results","version":1,"shard":{"count":1},"tests":[{"findings":[{"trace":"a"}]}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := parseResults(data, "out")
		if err != nil || r.Shard.Count == 0 {
			return
		}
		shards := []shardFile{{r, "a"}, {r, "b"}}
		require.NotEmpty(t, checkShards(shards))
		for i := range r.Tests {
			for _, found := range mergeTest(shards, i).Findings {
				require.True(t, found.Trace == "" || strings.HasPrefix(found.Trace, "out"), found.Trace)
			}
		}
	})
}

func TestParseShard(t *testing.T) {
	noVariables := func(string) string { return "" }
	for text, want := range map[string]Shard{"0/4": {0, 4}, "3/4": {3, 4}, "4/4": {0, 4}, "1/1": {0, 1}} {
		got, err := ParseShard(text, noVariables)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, text := range []string{"", "1", "-1/4", "5/4", "0/0", "1/2/3", "auto", "auto/4", "1/100001"} {
		_, err := ParseShard(text, noVariables)
		require.Error(t, err, text)
	}
}
