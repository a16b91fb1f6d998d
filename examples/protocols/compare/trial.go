//go:build unix

package main

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pswb/pswb/explorer"
)

// A trial says how much each contender is given for each scenario.
type trial struct {
	seeds, iterations int
	firstSeed         uint64
}

// A search is what one seed cost, up to the find or to the last iteration.
type search struct {
	found      bool
	iterations int
	time       time.Duration
}

// cpuTime returns what the process has used, garbage collection included.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// explore searches once. Any violation but the one that it wants is an error.
// The time includes confirming and shrinking what it finds.
func explore(s scenario, c contender, seed uint64, iterations int) (search, error) {
	options := append(slices.Clip(s.options), explorer.Strategy(c.strategies), explorer.Seed(seed), explorer.Iterations(iterations))
	runtime.GC()
	began := cpuTime()
	report, err := explorer.Explore(context.Background(), s.body, options...)
	if err != nil {
		return search{}, err
	}
	took := cpuTime() - began
	for _, v := range report.Violations {
		if s.want == "" || !strings.Contains(v.Message, s.want) {
			return search{}, fmt.Errorf("%s under %s with seed %d has an unexpected violation:\n%s", s.name, c.name, seed, v.Story)
		}
	}
	return search{found: len(report.Violations) > 0, iterations: report.Iterations, time: took}, nil
}

// measure leaves confirming and shrinking out of the time. Since a seed gives the
// same results again, it times the iterations before the find once more, and
// counts the finding one as their average. If there are none, it times one
// iteration of the fixed protocol.
func measure(s scenario, c contender, seed uint64, iterations int) (search, error) {
	whole, err := explore(s, c, seed, iterations)
	if err != nil || !whole.found {
		return whole, err
	}
	clean := whole.iterations - 1
	if clean == 0 {
		clean, s = 1, s.mended()
	}
	before, err := explore(s, c, seed, clean)
	whole.time = before.time * time.Duration(whole.iterations) / time.Duration(clean)
	return whole, err
}

// compare prints the tables. The first two contenders are the portfolio and the baseline.
func (t trial) compare(w io.Writer, scenarios []scenario, contenders []contender) error {
	var rows []row
	for _, s := range scenarios {
		r := row{s.name, make([]cell, len(contenders))}
		for seed := range uint64(t.seeds) {
			for i, c := range contenders { // in turns, so that a change of load hits all alike
				result, err := measure(s, c, t.firstSeed+seed, t.iterations)
				if err != nil {
					return err
				}
				r.cells[i] = append(r.cells[i], result)
			}
		}
		rows = append(rows, r)
	}
	printTables(w, contenders, rows)
	return nil
}

// check explores scenarios that have no bug.
func (t trial) check(w io.Writer, scenarios []scenario, contenders []contender) error {
	for _, s := range scenarios {
		for _, c := range contenders {
			iterations := t.iterations
			if c == portfolio {
				iterations *= 10
			}
			result, err := explore(s, c, t.firstSeed, iterations)
			if err != nil {
				return err
			}
			fmt.Fprintf(w, "%s under %s: no violation in %d iterations\n", s.name, c.name, result.iterations)
		}
	}
	return nil
}
