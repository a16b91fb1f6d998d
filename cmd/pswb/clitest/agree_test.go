package clitest

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

func agreeProject(t *testing.T) project {
	slow(t)
	return project{dir: ptytest.Module(t, "testdata/agree")}
}

// verdicts holds "Pass", "Fail" or "Skip" for each top-level test.
type verdicts map[string]string

// add counts the verdict of a test or subtest towards its top-level test.
func (v verdicts) add(test, verdict string) {
	top, _, _ := strings.Cut(test, "/")
	if v[top] != "Fail" {
		v[top] = verdict
	}
}

func goTestVerdicts(t *testing.T, output string) verdicts {
	all, inPackage := verdicts{}, map[string][]string{}
	words := map[string]string{"pass": "Pass", "fail": "Fail", "skip": "Skip"}
	for line := range strings.Lines(output) {
		var e struct{ Action, Package, Test string }
		require.NoError(t, json.Unmarshal([]byte(line), &e))
		switch tests := inPackage[e.Package]; {
		case words[e.Action] == "" || strings.Contains(e.Test, "/"):
		case e.Test != "":
			all.add(e.Test, words[e.Action])
			inPackage[e.Package] = append(tests, e.Test)
		case e.Action == "fail" && len(tests) == 1: // Its TestMain has failed it.
			all.add(tests[0], "Fail")
		}
	}
	return all
}

func TestVerdictsAgreeWithGoTest(t *testing.T) {
	p := agreeProject(t)
	p.with("PSWB_ITERATIONS=1000000").start(t, "go", "test", "./shapes", "-run", "TestFailRegression").wait(t, 1)
	p.write(t, "shapes/testdata/pswb/TestFailDamagedRegression/cut.trace", "pswb trace 2\n")
	packages := []string{"./shapes", "./mainchecks", "./mainleaks"}

	ours, byName := verdicts{}, map[string]result{}
	for _, r := range p.pswb(t, 2, append([]string{"test", "--json", "--workers", "2", "--junit", "junit.xml"}, packages...)...).results(t) {
		byName[r.Test] = r
		switch {
		case r.Type == "skip" || r.Skipped != "":
			ours.add(r.Test, "Skip")
		case r.Verdict == "pass":
			ours.add(r.Test, "Pass")
		default:
			ours.add(r.Test, "Fail")
		}
	}
	report := p.start(t, "go", append([]string{"test", "-json"}, packages...)...).wait(t, 1).stdout
	theirs := goTestVerdicts(t, report)
	require.GreaterOrEqual(t, len(theirs), 40)
	for _, name := range slices.Sorted(maps.Keys(theirs)) {
		want := name[len("Test"):][:len("Pass")]
		assert.Equal(t, want, theirs[name], "go test on %s", name)
		assert.Equal(t, want, ours[name], "pswb test on %s: %s", name, byName[name].Message)
	}

	assert.Contains(t, byName["TestFailCleanup"].Message, "a mock's expectations were not met")
	assert.Contains(t, byName["TestFailInTestMain"].Message, "TestMain fails")
	assert.Contains(t, byName["TestSkipBeforeRun"].Reason, "needs a database")
	assert.Contains(t, byName["TestSkipInTheBody"].Skipped, "not on this platform")
	assert.Contains(t, strings.Join(byName["TestPassTwiceNamed"].Warnings, "\n"), "another test has the same name")
	assert.Contains(t, strings.Join(byName["TestPassNumbered/#01"].Warnings, "\n"), "another test has the same name")
	assert.Contains(t, byName["TestFailRegression"].Violations[0].Regression, "shapes/testdata/pswb/TestFailRegression/")
	assert.Equal(t, "assertion", byName["TestFailInvalidText"].Violations[0].Kind)
	assert.Equal(t, "assertion", byName["TestFailInvalidFormat"].Violations[0].Kind)
	assert.Regexp(t, `<testsuite name="example.com/user/shapes" tests="\d+" failures="\d+" errors="\d+" skipped="2" time="\d+\.\d{3}">`, p.read(t, "junit.xml"))

	// The traces that go test has saved open, and fail it again.
	for _, pattern := range []string{"FuzzFailOnASeed/*", "TestFailInABubble", "TestFailInvalidText"} {
		trace := p.glob("shapes/testdata/pswb/" + pattern + "/*.trace")[0]
		assert.True(t, p.pswb(t, 1, "replay", "--json", trace).result(t).Reproduced, pattern)
	}
	assert.NotContains(t, p.start(t, "go", "test", "./shapes", "-run", "Bubble").wait(t, 1).stdout, "panic")

	assert.Contains(t, p.pswb(t, 2, "test", "./vetfails").stderr, "Logf format %d")
}

func TestARandomSeedIsNotAnsweredFromTheCache(t *testing.T) {
	p := agreeProject(t)
	secondRun := func(seed string) string {
		args := []string{"test", "./shapes", "-run", "PassPlain"}
		p.with("PSWB_SEED="+seed).start(t, "go", args...).wait(t, 0)
		return p.with("PSWB_SEED="+seed).start(t, "go", args...).wait(t, 0).stdout
	}
	require.Contains(t, secondRun("1"), "(cached)")
	require.NotContains(t, secondRun("random"), "(cached)")
}

func TestArgumentsProfilesAndShells(t *testing.T) {
	p := agreeProject(t)
	require.Contains(t, p.pswb(t, 0, "test", "./args", "--run", "Limit").stdout, "SKIP  example.com/user/args TestLimit\n    args_test.go:19: needs -limit")
	require.Contains(t, p.pswb(t, 2, "test", "./args", "--", "-test.run=X").stderr, "cannot be passed")
	p.pswb(t, 0, "list", "--", "./args")

	// This command is like ssh: it joins its words for a shell, in another folder.
	p.write(t, "joiner", "#!/bin/sh\ncd / && exec sh -c \"$*\"\n")
	report := p.pswb(t, 1, "test", "./args", "--run", "Sign|Limit", "--exec", "./joiner", "--", "-limit", "3", "-label", "a 'b' $c").stdout
	require.Contains(t, report, "ok    example.com/user/args TestSign/leader->follower_(3)")
	repeat := regexp.MustCompile(`to repeat it: .*`).FindString(report)
	require.Contains(t, p.repeat(t, 1, repeat).stdout, "reproduced assertion: chose 3 a 'b' $c")

	rare := p.explore(t, 2, "./args", "TestRareOnParent", "--iterations", "20000")
	require.Contains(t, rare.Message, "a rare wrong answer")

	// Each iteration calls Sign once, and those that are checked for nondeterminism call it again.
	p.pswb(t, 0, "test", "./args", "--run", "Sign", "--workers", "2", "--iterations", "200000", "--coverprofile", "cover.out")
	require.Regexp(t, `(?m)^example.com/user/args/args.go:9\.\S+ 1 20\d{4}$`, p.read(t, "cover.out"))
	require.Contains(t, p.start(t, "go", "tool", "cover", "-func=cover.out").wait(t, 0).stdout, "66.7%")

	require.Contains(t, p.start(t, "go", "test", "./args", "-args", "-limit=3").wait(t, 1).stdout, ".trace' -- -limit=3\n")
}
