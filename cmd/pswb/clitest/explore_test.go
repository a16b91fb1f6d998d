package clitest

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
)

// The cases share a project, so that it is built once.
func TestShop(t *testing.T) {
	slow(t)
	p := newProject(t)
	for name, test := range map[string]func(*testing.T, project){
		"stuck":     whoIsStuck,
		"violation": violationIsToldAndRepeats, "wanted": wantedViolation, "flags": flagsBeatOptions, "points": unknownPoints,
		"workers": workersChangeNothing, "sweep": sweep, "rude": textStaysText, "unwritable": unwritableOut,
		"cover": cover, "shards": shardsMerge, "bad shards": badShardsAreNamed, "goals": goals, "behaviours": behavioursAreCounted,
	} {
		t.Run(name, func(t *testing.T) { test(t, p) })
	}
}

func violationIsToldAndRepeats(t *testing.T, p project) {
	report := p.pswb(t, 1, "test", "-run", "Buggy", "./shop").stdout
	for _, want := range []string{"FAIL  example.com/user/shop TestBuggy", "assertion: charged twice", "my café/shop/shop.go:32", "faults and failovers:"} {
		require.Contains(t, report, want)
	}
	require.Contains(t, p.repeat(t, 1, report).stdout, "reproduced assertion: charged twice")

	v := p.explore(t, 1, "./shop", "TestBuggy").Violations[0]
	replayed := p.in("plain").pswb(t, 1, "replay", "--json", v.Trace).result(t)
	require.True(t, replayed.Reproduced)
	require.Len(t, v.Decisive, 1)
	require.Greater(t, v.Decisive[0].After, v.Decisive[0].Before)
	require.Contains(t, report, fmt.Sprintf(" from step %d, where ", v.Decisive[0].Step))
	require.Equal(t, v.Decisive, replayed.Violations[0].Decisive)
	require.Nil(t, v.Stuck)
	require.Equal(t, report[strings.Index(report, "\n\n"):], "\n\n"+strings.SplitN(p.start(t, "sh", "-c", v.Command).wait(t, 1).stdout, "\n\n", 2)[1])
	require.Regexp(t, `(?s)^sequenceDiagram\n.*a\d->>a2: \d+\. Charge.*assertion#58; charged twice\n$`, p.pswb(t, 1, "replay", "--mermaid", v.Trace).stdout)
	require.Empty(t, p.glob("shop/testdata"))
}

func whoIsStuck(t *testing.T, p project) {
	v := p.explore(t, 1, "./shop", "TestWaits").Violations[0]
	require.NotNil(t, v.Stuck)
	body := v.Stuck.Machines[0]
	require.Equal(t, []string{"Test(1)", "waiting", "waits"}, []string{body.Name, body.Status, body.Facts[0].Kind})
	require.Contains(t, p.pswb(t, 1, "replay", v.Trace).stdout, "who is stuck:\n    Test(1) is waiting\n        "+body.Facts[0].Text)
}

func wantedViolation(t *testing.T, p project) {
	r := p.explore(t, 0, "./shop", "TestWanted")
	require.Equal(t, "pass", r.Verdict)
	require.True(t, r.Violations[0].Wanted)
	p.pswb(t, 1, "replay", r.Violations[0].Trace)

	r = p.explore(t, 1, "./shop", "TestWanted", "--failover", "off")
	require.Equal(t, `the wanted violation "charged twice" was not found in 1000 iterations (seed 1)`, r.Message)
}

func flagsBeatOptions(t *testing.T, p project) {
	out := p.pswb(t, 0, "test", "./shop", "--run=Sound", "--json")
	require.Contains(t, out.stdout, `{"type":"result","package":"example.com/user/shop","test":"TestSound","verdict":"pass",`+
		`"iterations":77,"bounded":0,"violations":[],"coverage":{"states":{"hit":2,"total":3},"events":{"hit":1,"total":2},"failover_points":{`)
	require.Equal(t, 5, out.result(t).Seed)

	p = p.with("PSWB_ITERATIONS=50")
	require.Equal(t, 50, p.explore(t, 0, "./shop", "TestSound").Iterations)
	r := p.explore(t, 0, "./shop", "TestSound", "--iterations", "1234", "--seed", "0", "--strategy", "first,pos", "--workers", "3", "--max-steps", "2")
	require.Equal(t, []int{1234, 0, 1234}, []int{r.Iterations, r.Seed, r.Bounded})
	require.Equal(t, []struct{ Name string }{{"first"}, {"pos"}}, r.Strategies)
	require.Contains(t, r.Warnings[0], "cut by the step bound")

	require.Contains(t, p.pswb(t, 0, "test", "./shop", "-run", "Coin", "--strategy", "dfs", "--time", "1h").stdout, "all 2 executions")
	const assumption = "dpor assumes that no memory is shared outside the model"
	require.Contains(t, p.pswb(t, 0, "test", "./shop", "-run", "Coin", "--strategy", "dpor").stdout, "warning: "+assumption)
	for _, workers := range []string{"1", "3"} {
		r = p.explore(t, 0, "./shop", "TestCoin", "--strategy", "dpor", "--workers", workers)
		require.Equal(t, 2, r.Iterations)
		require.Contains(t, r.Warnings[0], assumption)
	}
	require.Contains(t, p.explore(t, 2, "./shop", "TestBadOption").Message, "must be positive")
}

func unknownPoints(t *testing.T, p project) {
	require.Contains(t, p.explore(t, 2, "./shop", "TestTypo").Message, "point:before")
	p.pswb(t, 0, "test", "./shop", "-run", "Sound|Coin", "--failover", "point:before")
	out := p.pswb(t, 2, "test", "./shop", "-run", "Sound|Coin", "--failover", "enter:Till.Shut")
	require.Contains(t, out.stderr, "enter:Till.Refunding")
	require.NotContains(t, out.stdout, "ok  ")
}

func workersChangeNothing(t *testing.T, p project) {
	for finds, flag := range map[int]string{1: "--keep-going=false", 2: "--keep-going"} {
		one := p.explore(t, 1, "./shop", "TestRare", flag, "--iterations", "20000", "--workers", "1")
		require.Len(t, one.Violations, finds)
		require.Equal(t, one, p.explore(t, 1, "./shop", "TestRare", flag, "--iterations", "20000", "--workers", "5"))
	}
}

func sweep(t *testing.T, p project) {
	fails := map[string]bool{}
	for _, row := range p.explore(t, 1, "./shop", "TestBuggy", "--failover", "sweep").Sweep {
		if row.Crash.Failovers > 0 && row.Terminate.Failovers > 0 {
			fails[row.Point] = row.Crash.Violations > 0
		}
	}
	require.Subset(t, fails, map[string]bool{"point:before": false, "send:Till.Charge": true})
	table := p.pswb(t, 1, "test", "./shop", "-run", "Buggy", "--failover", "sweep").stdout
	require.Regexp(t, `enter:Till.Refunding +never fired +never fired`, table)
	require.Regexp(t, `send:Till.Charge +VIOLATION in`, table)
}

func textStaysText(t *testing.T, p project) {
	out := p.pswb(t, 2, "test", "./shop", "-run", "Rude|Coin|BadOption", "--junit", "reports/junit.xml")
	asJSON := p.pswb(t, 1, "test", "./shop", "-run", "Rude", "--json")
	junit := p.read(t, "reports/junit.xml")
	require.False(t, strings.ContainsAny(out.stdout+out.stderr+asJSON.stdout+junit, "\x1b\a\x00\u009b"))
	require.Equal(t, "<b>&\x1b[2J\u009b\x00", asJSON.result(t).Violations[0].Message)

	var report struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Failure  struct {
			Message string `xml:"message,attr"`
		} `xml:"testsuite>testcase>failure"`
	}
	require.NoError(t, xml.Unmarshal([]byte(junit), &report))
	require.Equal(t, []any{3, 1, 1, `<b>&\x1b[2J\u009b\x00`}, []any{report.Tests, report.Failures, report.Errors, report.Failure.Message})
}

func unwritableOut(t *testing.T, p project) {
	temp := t.TempDir()
	out := p.with("TMPDIR="+temp).pswb(t, 1, "test", "./shop", "-run", "Buggy", "--out", "go.mod/out")
	require.Contains(t, out.stdout, "assertion: charged twice")
	require.Contains(t, out.stdout, "cannot save the trace")
	require.Contains(t, p.repeat(t, 1, out.stdout).stdout, "assertion: charged twice")
	left, _ := os.ReadDir(temp)
	require.Empty(t, left)
}

func cover(t *testing.T, p project) {
	run := func(code int, flags ...string) outcome {
		t.Helper()
		return p.pswb(t, code, append([]string{"cover", "./shop", "-run", "Sound|Coin"}, flags...)...)
	}
	text := run(0, "--counts").stdout
	for _, want := range []string{
		`all tests +2/3 66% +2/3 66% +1/2 50%`, `no run created:\n +shop/shop.go:35 +Auditor`,
		`never entered:\n +shop/shop.go:18 +Till.Refunding`, `never handled:\n +shop/shop.go:17 +Till.Open.Refund`, `state +Card.Valid +77 `,
	} {
		require.Regexp(t, want, text)
	}
	lines := run(0, "--json", "--min", "50").results(t)
	require.Equal(t, []string{"coverage", "coverage", "total"}, []string{lines[0].Type, lines[1].Type, lines[2].Type})
	require.Equal(t, coverage.Figure{Hit: 2, Total: 3}, lines[2].Coverage.States)
	require.NotEmpty(t, lines[2].Uncovered)
	require.Equal(t, "pswb: coverage of events is 1/2 50%, below the minimum of 60%\n", run(1, "--min", "60").stderr)

	require.Contains(t, run(0, "--format", "mermaid", "--diagram", "Till").stdout, "n0 --> n1 : Refund (never)")
	require.Contains(t, run(0, "--format", "dot").stdout, "Auditor (never created)")
	require.Contains(t, run(2, "--format", "dot", "--diagram", "Til").stderr, "Card, Till, messages")
}

func goals(t *testing.T, p project) {
	text := p.pswb(t, 0, "test", "./shop", "-run", "Goals").stdout
	require.Contains(t, text, "goals 1/2\n    2 behaviours; the last 500 iterations found no new one: levelled off\n")
	require.Contains(t, text, `warning: goal never met: "the edge" at shop_test.go:`)

	cover := []string{"cover", "--from", ".pswb/results/latest.json"}
	p.write(t, "production.json", `{"format":"pswb production","version":1,"rows":[{"kind":"goal","name":"the edge","hits":3},{"kind":"goal","name":"heads","hits":9}]}`)
	out := p.pswb(t, 1, append(cover, "--min", "goals=100", "--production", "production.json")...)
	require.Regexp(t, `goals never met:\n +shop/shop_test.go:\d+ +the edge\n`, out.stdout)
	require.Regexp(t, `in no test:\n +shop/shop_test.go:\d+ +goal +the edge +hits: 3\n$`, out.stdout)
	require.Contains(t, out.stderr, "coverage of goals is 1/2 50%, below the minimum of 100%")
	require.Equal(t, coverage.Figure{Hit: 1, Total: 2}, p.pswb(t, 0, append(cover, "--json")...).results(t)[0].Coverage.Goals)
}

func behavioursAreCounted(t *testing.T, p project) {
	one := p.explore(t, 0, "./shop", "TestSound", "--iterations", "2000", "--workers", "1").Behaviours
	require.Greater(t, one.Count, 2)
	require.Len(t, one.Growth, 10)
	require.Equal(t, []int{2000, one.Count}, []int{one.Growth[9].Iterations, one.Growth[9].Count})
	require.True(t, one.Exact && one.LevelledOff)
	require.Equal(t, one, p.explore(t, 0, "./shop", "TestSound", "--iterations", "2000", "--workers", "4").Behaviours)
}

func shardsMerge(t *testing.T, p project) {
	flags := []string{"--iterations", "3000", "--keep-going", "--out", "parts", "--shard"}
	steps, counts := 0, map[string]int{}
	firstFinds := map[int]bool{}
	for _, r := range []result{
		p.explore(t, 1, "./shop", "TestRare", append(flags, "1/3")...),
		p.with("SLURM_ARRAY_TASK_ID=2", "SLURM_ARRAY_TASK_COUNT=3").explore(t, 1, "./shop", "TestRare", append(flags, "auto")...),
		p.with("SLURM_ARRAY_TASK_ID=", "JOB_COMPLETION_INDEX=0").explore(t, 1, "./shop", "TestRare", append(flags, "auto/3")...),
	} {
		steps += r.Steps
		firstFinds[r.Violations[0].Iteration] = true
		for _, v := range r.Violations {
			counts[v.Message] += v.Count
		}
	}
	require.Len(t, firstFinds, 3, "each shard has seeds of its own")

	// The folder is moved, as a CI artifact is, and merged away from the module.
	elsewhere := project{dir: t.TempDir()}
	require.NoError(t, os.CopyFS(filepath.Join(elsewhere.dir, "artifacts", "a"), os.DirFS(filepath.Join(p.dir, "parts"))))
	require.NoError(t, os.RemoveAll(filepath.Join(p.dir, "parts")))
	sum := elsewhere.pswb(t, 1, "merge", "artifacts", "--out", "sum", "--json").result(t)
	require.Equal(t, []int{9000, steps}, []int{sum.Iterations, sum.Steps})
	require.Len(t, sum.Violations, 2)
	for _, v := range sum.Violations {
		require.Equal(t, counts[v.Message], v.Count)
		require.Contains(t, v.Trace, filepath.Join("sum", "traces"))
		p.pswb(t, 1, "replay", v.Trace)
	}
	require.Equal(t, 9000, elsewhere.pswb(t, 0, "cover", "--json", "--from", "sum/results/merged.json").results(t)[0].Iterations)
}

func badShardsAreNamed(t *testing.T, p project) {
	p.explore(t, 0, "./shop", "TestCoin", "--shard", "1/4")
	p.explore(t, 0, "./shop", "TestCoin", "--shard", "2/4", "--seed", "9")
	p.explore(t, 0, "./shop", "TestCoin", "--shard", "3/4")
	p.write(t, "copy/results/shard-1-of-4.json", p.read(t, ".pswb/results/shard-1-of-4.json"))
	require.Equal(t, `pswb: nothing was merged:
  repeated: shard 1/4 (.pswb/results/shard-1-of-4.json) is also in copy/results/shard-1-of-4.json
  mismatched: shard 2/4 (.pswb/results/shard-2-of-4.json): the setting seed of TestCoin is 9, but 1 in shard 3/4 (.pswb/results/shard-3-of-4.json)
  missing: shard 0/4 (or 4/4)
`, p.pswb(t, 2, "merge", "copy", ".pswb").stderr)
	require.Empty(t, p.glob(".pswb/results/merged.json"))
}
