package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// With this variable set, the test binary is the command.
const beCommand = "JOBQUEUE_TEST_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(beCommand) != "" {
		main()
		return
	}
	m.Run()
}

// command prepares a process, which is killed if it hangs.
func command(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	cmd.Env = append(os.Environ(), beCommand+"=1")
	return cmd
}

// finish runs the command to its end, and returns its output and its log.
func finish(t *testing.T, input string, args ...string) (output, log string) {
	var stdout, stderr strings.Builder
	cmd := command(t, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	require.NoError(t, cmd.Run(), &stderr)
	return stdout.String(), stderr.String()
}

// kill gives the command its input, kills it once it has printed n lines, and returns all that it printed.
func kill(t *testing.T, n int, input string, args ...string) string {
	var output, log strings.Builder
	cmd := command(t, args...)
	cmd.Stderr = &log
	stdin, err := cmd.StdinPipe() // It stays open, so the command does not end by itself.
	require.NoError(t, err)
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	_, err = io.WriteString(stdin, input)
	require.NoError(t, err)

	printed := 0
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		fmt.Fprintln(&output, lines.Text())
		printed++
		if printed == n {
			require.NoError(t, cmd.Process.Kill())
		}
	}
	require.Error(t, cmd.Wait())
	require.GreaterOrEqual(t, printed, n, "the command ended before it was killed: %s", &log)
	return output.String()
}

// history holds the ID that the command has printed for each key.
type history struct{ accepted, ran map[string]string }

func (h history) read(output string) {
	for line := range strings.Lines(output) {
		switch words := strings.Fields(line); words[0] {
		case "accepted":
			h.accepted[words[1]] = words[2]
		case "ran":
			h.ran[words[1]] = words[2]
		}
	}
}

// unaccepted returns the input for those of the first n jobs that have not been accepted.
// An accepted job is never sent again, since that would hide its loss.
func (h history) unaccepted(n int) string {
	var input strings.Builder
	for i := range n {
		if key := fmt.Sprint("job-", i); h.accepted[key] == "" {
			fmt.Fprintln(&input, key, "2ms")
		}
	}
	return input.String()
}

func TestKillsLoseNoAcceptedJob(t *testing.T) {
	const kills, backlog = 20, 30
	// A kill can cost a job an attempt, and so can a stall of a busy host. None is to die of that.
	args := []string{"-db", filepath.Join(t.TempDir(), "jobs.db"), "-lease", "500ms", "-attempts", "100"}
	random := rand.New(rand.NewPCG(1, 1))
	h := history{accepted: map[string]string{}, ran: map[string]string{}}

	jobs := 0
	for range kills {
		jobs = len(h.accepted) + backlog
		h.read(kill(t, 1+random.IntN(backlog), h.unaccepted(jobs), args...))
	}
	require.NotEmpty(t, h.accepted)
	t.Logf("%d jobs were accepted between the kills, and %d ran", len(h.accepted), len(h.ran))

	output, _ := finish(t, h.unaccepted(jobs), args...)
	h.read(output)
	require.Len(t, h.accepted, jobs)
	require.Equal(t, h.accepted, h.ran)
	require.Regexp(t, fmt.Sprintf("(?m)^%d done, 0 dead$", jobs), output)
}

func TestRepeatedAndFailingJobs(t *testing.T) {
	output, log := finish(t, "mail 1ms\n\nbill never\nmail 1ms\n", "-db", filepath.Join(t.TempDir(), "jobs.db"), "-backoff", "1ms")
	require.Equal(t, 2, strings.Count(output, "accepted mail "))
	require.Equal(t, 1, strings.Count(output, "ran "))
	require.Contains(t, output, "\n1 done, 1 dead\n")
	require.Equal(t, 3, strings.Count(log, "job failed"))
}

func TestBadFlags(t *testing.T) {
	for want, args := range map[string][]string{
		"must be positive": {"-workers", "0"},
		"unable to open":   {"-db", filepath.Join(t.TempDir(), "missing", "jobs.db")},
	} {
		output, err := command(t, args...).CombinedOutput()
		require.Error(t, err)
		require.Contains(t, string(output), want)
	}
}
