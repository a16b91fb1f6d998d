package conformance

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// A behaviour is a program and what it must do under every schedule.
type behaviour struct {
	name string
	body func(c *machine.Context, j *journal)
	// want is all that it writes in the journal, in order.
	want string
	// fails, if set, is the kind of failure that it ends in, and then parts of the message.
	fails []string
}

// A journal is where a program writes what it does.
type journal struct {
	mu      sync.Mutex
	entries []string
	changed chan struct{}
}

func newJournal() *journal { return &journal{changed: make(chan struct{}, 1)} }

func (j *journal) add(format string, args ...any) {
	j.mu.Lock()
	j.entries = append(j.entries, fmt.Sprintf(format, args...))
	j.mu.Unlock()
	select {
	case j.changed <- struct{}{}:
	default:
	}
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return strings.Join(j.entries, ", ")
}

func TestBehaviours(t *testing.T) {
	for _, b := range slices.Concat(inbox, rules, transitions, receiving, timers, tasks, everyday, objects, monitors, lifecycle, failures, misuses) {
		t.Run(b.name, func(t *testing.T) {
			t.Run("explorer", b.explore)
			t.Run("production", func(t *testing.T) {
				for range 5 {
					b.produce(t)
				}
			})
		})
	}
}

func (b behaviour) checkFailure(t *testing.T, kind, message, file string) {
	t.Helper()
	if len(b.fails) == 0 || kind != b.fails[0] {
		t.Fatalf("failed with %s: %s\nwant %q", kind, message, b.fails)
	}
	for _, part := range b.fails[1:] {
		if !strings.Contains(message, part) {
			t.Errorf("the message %q lacks %q", message, part)
		}
	}
	if !strings.HasSuffix(file, "_test.go") || kind == "misuse" && !strings.Contains(message, "_test.go:") {
		t.Errorf("%q is at %q, and not in the user's code", message, file)
	}
}

func (b behaviour) explore(t *testing.T) {
	var journals []*journal
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		journals = append(journals, newJournal())
		b.body(c, journals[len(journals)-1])
	}, explorer.Iterations(100))
	if err != nil {
		t.Fatal(err)
	}
	if len(report.Violations) > 0 {
		v := report.Violations[0]
		b.checkFailure(t, string(v.Kind), v.Message, v.File)
		return
	}
	if b.fails != nil || report.Bounded > 0 {
		t.Fatalf("no violation, and %d bounded runs; want %q", report.Bounded, b.fails)
	}
	for i, j := range journals {
		if j.String() != b.want {
			t.Fatalf("run %d:\ngot  %s\nwant %s", i, j, b.want)
		}
	}
}

func (b behaviour) produce(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	j, failures := newJournal(), make(chan *machine.Failure, 10)
	rt := machine.NewRuntime(machine.WithMonitors(), machine.WithLogger(slog.New(slog.DiscardHandler)),
		machine.WithFailureHandler(func(f *machine.Failure) { failures <- f }))
	setUp := make(chan struct{})
	go func() {
		defer close(setUp)
		if f, ok := rt.Run(ctx, func(c *machine.Context) { b.body(c, j) }).(*machine.Failure); ok {
			failures <- f
		}
	}()
	for waiting := true; waiting && (b.fails != nil || len(j.String()) < len(b.want)); {
		select {
		case f := <-failures:
			b.checkFailure(t, f.Kind, f.Message, f.File)
			waiting = false
		case <-j.changed:
		case <-ctx.Done():
			t.Fatalf("stuck after: %s", j)
		}
	}
	if err := rt.Shutdown(ctx); err != nil {
		t.Fatal(err)
	}
	<-setUp
	if b.fails == nil && (j.String() != b.want || len(failures) > 0) {
		t.Fatalf("%d failures\ngot  %s\nwant %s", len(failures), j, b.want)
	}
}
