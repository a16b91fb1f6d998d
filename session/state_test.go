package session

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// stateV1 is a file of version 1, which must open for ever.
const stateV1 = `{"format":"pswb workbench","version":1,"of":"example.com/a TestA","state":{
"choices":{"settings":{"seed":7,"strategies":["pct:3"]},"where":"any","armed":["enter:M.S"]},
"totals":{"fingerprint":"one","result":{"iterations":40,"steps":90},"position":{"batches":1,"iterations":64},"elapsed":5,
"violations":[{"key":"k","kind":"panic","message":"é","count":2,"steps":3,"trace":"traces/TestA/1.trace"}]}}}
`

func stateTest(fingerprint string) *Test {
	unborn := coverage.Row{Key: coverage.Key{Kind: coverage.Machine, Machine: "Unborn"}}
	return &Test{Package: &Package{ImportPath: "example.com/a", Fingerprint: fingerprint, Machines: []coverage.Row{unborn}}, Name: "TestA"}
}

// stateWith returns a store whose file for stateTest holds text, and that file's path.
func stateWith(t *testing.T, text string) (*StateStore, string) {
	st := (&Session{Out: t.TempDir()}).OpenState()
	path := st.path("test", stateTest("").fullName())
	os.MkdirAll(filepath.Dir(path), 0o777)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return st, path
}

func TestStateOpensHoweverItWasSaved(t *testing.T) {
	wide := []byte{0xFF, 0xFE}
	for _, u := range utf16.Encode([]rune(stateV1)) {
		wide = append(wide, byte(u), byte(u>>8))
	}
	for _, text := range []string{stateV1, "\uFEFF" + strings.ReplaceAll(stateV1, "\n", " \r\n\r\n"), string(wide), strings.Replace(stateV1, "choices", "Choices", 1)} {
		st, _ := stateWith(t, text)
		want := TestState{
			Choices{Settings: job.Settings{Seed: new(uint64(7)), Strategies: []string{"pct:3"}}, Where: "any", Armed: []string{"enter:M.S"}},
			Totals{Fingerprint: "one", Result: job.Result{Iterations: 40, Steps: 90}, Position: job.Position{Batches: 1, Iterations: 64}, Elapsed: 5,
				Violations: []ListedViolation{{Finding: Finding{Key: "k", Kind: "panic", Message: "é", Count: 2, Steps: 3, Trace: filepath.Join(st.session.Out, "traces", "TestA", "1.trace")}}}},
		}
		for range 2 {
			got, err := st.Test(stateTest("one"))
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, %v\nwant %+v", got, err, want)
			}
			st.PutTest(stateTest("one"), got)
		}
	}
}

func TestStateOfChangedCodeIsResetOrMarked(t *testing.T) {
	st, _ := stateWith(t, stateV1)
	got, err := st.Test(stateTest("two"))
	if totals := got.Totals; err != nil || totals.Result.Iterations != 0 || !totals.Changed || !totals.Violations[0].Stale || len(got.Choices.Armed) != 1 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDamagedStateIsSetAside(t *testing.T) {
	for text, cause := range map[string]string{
		"":                 "cut short",
		stateV1[:200]:      "cut short",
		`{"name":"other"}`: "not a state file of pswb",
		strings.Replace(stateV1, `"seed":7`, `"seed":"x"`, 1):      "seed",
		strings.Replace(stateV1, "enter:M.S", "nowhere", 1):        "unknown failover point",
		strings.Replace(stateV1, `"batches":1`, `"batches":-1`, 1): "negative",
	} {
		st, path := stateWith(t, text)
		state, err := st.Test(stateTest("one"))
		if err == nil || !strings.Contains(err.Error(), cause) || len(state.Choices.Armed) > 0 {
			t.Errorf("%.30q: got %+v, %v; want the cause %q", text, state, err, cause)
		}
		st.PutTest(stateTest("one"), state)
		if _, err := st.Test(stateTest("one")); err != nil {
			t.Error(err)
		}
		aside, _ := filepath.Glob(path + ".damaged-*")
		if kept, _ := os.ReadFile(strings.Join(aside, "")); len(aside) != 1 || string(kept) != text {
			t.Errorf("%.30q is not kept: %v", text, aside)
		}
	}
}

func TestNewerStateIsLeftAlone(t *testing.T) {
	const newer = `{"format":"pswb workbench","version":2,"state":[]}`
	st, path := stateWith(t, newer)
	state, err := st.Test(stateTest("one"))
	st.PutTest(stateTest("one"), state)
	st.Flush()
	if kept, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), "a newer pswb") || string(kept) != newer {
		t.Errorf("got %v, and the file holds %s", err, kept)
	}
}

func TestStateThatCannotBeSavedIsTriedAgain(t *testing.T) {
	blocked := filepath.Join(t.TempDir(), "out")
	os.WriteFile(blocked, nil, 0o666)
	st := (&Session{Out: blocked}).OpenState()
	st.PutGeneral(GeneralState{Workers: 3})
	if err := st.Flush(); err == nil || !strings.Contains(err.Error(), "not saved") {
		t.Errorf("got %v", err)
	}
	os.Remove(blocked)
	if general, err := st.General(); err != nil || general.Workers != 3 {
		t.Errorf("got %+v, %v", general, err)
	}
}

func TestTwoStoresAtOnceLeaveStateReadable(t *testing.T) {
	s := &Session{Out: t.TempDir()}
	var both sync.WaitGroup
	for n := range 2 {
		both.Go(func() {
			st := s.OpenState()
			for range 20 {
				st.PutGeneral(GeneralState{Test: strings.Repeat("x", 100_000*n), Workers: n + 1})
				if general, err := st.General(); err != nil || len(general.Test) != 100_000*(general.Workers-1) {
					t.Errorf("read %d bytes for %d workers: %v", len(general.Test), general.Workers, err)
				}
			}
		})
	}
	both.Wait()
}

func TestTotalsAddUpExplorations(t *testing.T) {
	test := stateTest("one")
	snapshot := func(iterations int, hits int64, steps int) Snapshot {
		outcome := job.Outcome{Trace: &trace.Trace{Kind: "panic", Schedule: trace.Schedule{Decisions: make([]trace.Decision, steps)}}, Story: &story.Story{}}
		rows := []coverage.Row{{Key: coverage.Key{Kind: coverage.State, Machine: "M", State: "S"}, Counts: coverage.Counts{Hits: hits}}}
		return Snapshot{Result: job.Result{Iterations: iterations, Coverage: rows}, Violations: []Violation{{Find: job.Find{Violation: violation.Violation{Key: "k"}, Count: 2}, Outcome: outcome}}}
	}
	first := Totals{}.With(test, snapshot(10, 0, 4), Totals{})
	early := first.With(test, snapshot(5, 1, 9), first)
	late := first.With(test, snapshot(20, 3, 9), early)
	if r := late.Result; r.Iterations != 30 || len(r.Coverage) != 2 || r.Coverage[0].Hits != 3 {
		t.Errorf("got %+v, want 30 iterations, 3 hits and the unborn type", r)
	}
	if want := []Growth{{10, 0}, {15, 1}}; !reflect.DeepEqual(late.Growth, want) {
		t.Errorf("got %v, want %v", late.Growth, want)
	}
	if got := late.Violations; len(got) != 1 || got[0].Count != 4 || got[0].Steps != 4 || first.Violations[0].Count != 2 {
		t.Errorf("got %+v, want the shorter one, seen 4 times", got)
	}
}

func TestAGoalStaysMetInLaterExplorations(t *testing.T) {
	explore := func(before Totals, hits int64) Totals {
		rows := []coverage.Row{{Key: coverage.Key{Kind: coverage.Goal, Name: "rare"}, Counts: coverage.Counts{Hits: hits}}}
		return before.With(stateTest("one"), Snapshot{Result: job.Result{Iterations: reviewAfter, Branched: 1, Coverage: rows}}, before)
	}
	unmet := explore(Totals{}, 0)
	if got := unmet.Result.Warnings; len(got) != 1 {
		t.Errorf("got %q, want a warning of the goal", got)
	}
	if got := explore(explore(unmet, 1), 0).Result.Warnings; len(got) != 0 {
		t.Errorf("got %q, want no warning", got)
	}
}

func TestMergedResultsAreAdoptedOnce(t *testing.T) {
	test, written := stateTest("one"), time.Unix(1, 0)
	record := Record{Fingerprint: "one", Result: job.Result{Iterations: 50}, Findings: []Finding{{Key: "k", Count: 1}}}
	adopted := Totals{}.For(test).Adopt(test, record, written)
	if adopted.Result.Iterations != 50 || len(adopted.Violations) != 1 || adopted.Violations[0].Stale {
		t.Errorf("got %+v", adopted)
	}
	if again := adopted.Cleared().Adopt(test, record, written); again.Result.Iterations != 0 {
		t.Errorf("what was cleared came back: %+v", again)
	}
	if other := (Totals{}).Adopt(stateTest("two"), record, written); other.Result.Iterations != 0 || !other.Changed || !other.Violations[0].Stale {
		t.Errorf("results of other code gave %+v", other)
	}
}

func TestTheFindsOfAHeadlessRunAreAdoptedOnce(t *testing.T) {
	test, written := stateTest("one"), time.Unix(1, 0)
	record := Record{Fingerprint: "one", Result: job.Result{Iterations: 50}, Findings: []Finding{{Key: "k", Count: 1}}}
	adopted := Totals{}.For(test).AdoptFinds(test, record, written)
	if adopted.Result.Iterations != 0 || len(adopted.Violations) != 1 || adopted.Violations[0].Stale {
		t.Errorf("got %+v", adopted)
	}
	changed := stateTest("two")
	if again := adopted.Cleared().For(changed).AdoptFinds(changed, record, written); len(again.Violations) != 0 {
		t.Errorf("what was cleared came back: %+v", again)
	}
	if later := adopted.Cleared().AdoptFinds(changed, record, written.Add(time.Hour)); len(later.Violations) != 1 || !later.Violations[0].Stale {
		t.Errorf("later results of other code gave %+v", later)
	}
}

func FuzzState(f *testing.F) {
	f.Add(stateV1)
	f.Fuzz(func(t *testing.T, text string) {
		state, err := parseState(text, func(TestState) error { return nil })
		if _, saving := json.Marshal(state); err == nil && saving != nil {
			t.Errorf("what was read cannot be saved: %v", saving)
		}
	})
}
