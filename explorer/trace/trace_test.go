package trace

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

// The sample stands for traces that users have kept: it must never change.
const samplePath = "testdata/format1.trace"

var sample = &Trace{
	Package: "example.com/shop", Test: "TestOrder/two_clients", Seed: 1<<64 - 1, Strategy: "pct:3", Iteration: 12, MaxSteps: 10000, Unshrunk: 61, Forced: true,
	Kind: "liveness", Message: "order 7 is stuck\n\x1b[31m", At: "spec.go:88",
	Schedule: Schedule{Cycle: 3, Decisions: []Decision{
		{Op: Run, Machine: 1}, {Op: Choice, Machine: 1, Value: 2}, {Op: Fault, Machine: 1, Label: "disk: write fails"},
		{Op: Task, Machine: 1, Sub: 1}, {Op: Fault, Machine: 1, Sub: 1, Value: 1, Label: " odd name"},
		{Op: Timer, Machine: 1, Sub: 2}, {Op: Crash, Machine: 2, Label: "send:Shop.Pair[a b,c]"}, {Op: Terminate, Machine: 2, Label: "any"},
	}},
	Marks: []Mark{
		{"Test(1) starts", 0xefb3de42}, {"Test(1) runs a task", 0x25197f18}, {"Test(1) gets Tick from a timer", 1},
		{"ShopService(2) crashes at send:Shop.Pair[a b,c]", 0xa1f8b1c5}, {"ShopService(2) is terminated", 0x41edde6f},
	},
}

func sampleText(t testing.TB) string {
	text, err := os.ReadFile(samplePath)
	require.NoError(t, err)
	return string(text)
}

func load(t *testing.T, text string) (*Trace, error) {
	path := filepath.Join(t.TempDir(), "a.trace")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return Load(path)
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestSampleOpensHoweverItWasSaved(t *testing.T) {
	text := sampleText(t)
	require.Equal(t, text, string(sample.Encode()))
	for name, saved := range map[string]string{
		"as written":      text,
		"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(text, "\n", "\r"),
		"byte-order mark": "\uFEFF" + text,
		"UTF-16 LE":       inUTF16(binary.LittleEndian, "\uFEFF"+text),
		"UTF-16 BE, bare": inUTF16(binary.BigEndian, text),
		"blanks":          "\n" + strings.ReplaceAll(text, "\n", " \t\n\n  "),
		"no last newline": strings.TrimSpace(text),
		"a later field":   strings.Replace(text, "seed:", "colour: blue\nseed:", 1),
	} {
		got, err := load(t, saved)
		require.NoError(t, err, name)
		require.Equal(t, sample, got, name)
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	text := sampleText(t)
	edit := func(old, new string) string { return strings.Replace(text, old, new, 1) }
	for want, bad := range map[string]string{
		"the file is empty":           "",
		"not a pswb trace":            `{"json": true}`,
		"has format 3, and this pswb": edit("trace 1", "trace 3"),
		"format 1 has no elapse":      edit("choice 2", "elapse 5s"),
		"cut short after step 5":      edit("end 5", ""),
		"line 19 (\"4 timer":          edit("3 timer", "4 timer"),
		"the trace has 5 steps":       edit("end 5", "end 6"),
		"cycle begins at no step":     edit("cycle 3", "cycle 9"),
		"no kind of step":             edit("1 run", "1 walk"),
		"not a whole number in range": edit("choice 2", "choice -2"),
		"answered yes or no":          edit("fault no", "fault maybe"),
		"not a hexadecimal":           edit("efb3de42", "digest"),
		"needs a max-steps between":   edit("10000", "99999999999"),
		"text after the end":          text + text,
	} {
		_, err := load(t, bad)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, "a.trace")
	}
	_, err := Load(filepath.Join(t.TempDir(), "missing.trace"))
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestNoCutFileOpens(t *testing.T) {
	plain := *sample
	plain.Cycle = 0
	for _, whole := range []*Trace{sample, &plain} {
		text := strings.TrimSpace(string(whole.Encode()))
		for n := range len(text) {
			_, err := Parse(text[:n])
			require.Error(t, err, "%q", text[:n])
		}
	}
}

func TestFoldersAreSafeAndDistinct(t *testing.T) {
	require.Equal(t, filepath.Join("TestA", "b_c"), Dir("TestA/b_c"))
	seen := map[string]bool{}
	for _, test := range []string{"T/..", "T/.", "T/", "/etc", `T/..\..`, "T/é", "T/è", "T/[a]", "T/nul", "C:", strings.Repeat("x", 999), "T/a\x00"} {
		dir := Dir(test)
		require.True(t, filepath.IsLocal(dir) && !seen[dir] && len(dir) < 200, dir)
		seen[dir] = true
	}
	root := t.TempDir()
	path, err := sample.Save(root)
	require.NoError(t, err)
	require.Equal(t, filepath.Join(root, "TestOrder", "two_clients", sample.Hash()+".trace"), path)
}

// Whatever opens can be written again, and then opens the same.
func FuzzParse(f *testing.F) {
	f.Add(sampleText(f))
	f.Add("pswb trace 1\nmax-steps: 5\n1 run 1 0 \"\"\nthen tail\nend 1")
	f.Fuzz(func(t *testing.T, text string) {
		if first, err := Parse(text); err == nil {
			again, err := Parse(string(first.Encode()))
			require.NoError(t, err)
			require.Equal(t, first, again)
		}
	})
}
