//go:build unix

package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// A row is one bug, with a cell for each contender.
type row struct {
	name  string
	cells []cell
}

// A cell holds a search for each seed.
type cell []search

func (c cell) found() int {
	return len(slices.DeleteFunc(slices.Clone(c), func(s search) bool { return !s.found }))
}

// median formats the median of a cost. A miss ranks above every find and stands
// for what it had spent when it gave up; a median that rests on one is marked ">".
func (c cell) median(format string, cost func(search) float64) string {
	var finds, misses []float64
	for _, s := range c {
		if s.found {
			finds = append(finds, cost(s))
		} else {
			misses = append(misses, cost(s))
		}
	}
	slices.Sort(finds)
	slices.Sort(misses)
	if len(finds) <= len(c)/2 {
		format = ">" + format
	}
	ranked := append(finds, misses...)
	return fmt.Sprintf(format, (ranked[(len(c)-1)/2]+ranked[len(c)/2])/2)
}

// geometricMean charges a miss only what it had spent, which flatters whoever misses.
func (c cell) geometricMean(cost func(search) float64) float64 {
	sum := 0.0
	for _, s := range c {
		sum += math.Log(cost(s))
	}
	return math.Exp(sum / float64(len(c)))
}

func iterations(s search) float64 { return float64(s.iterations) }

// milliseconds is never zero, however coarse the system's clock is.
func milliseconds(s search) float64 { return float64(max(1, s.time.Microseconds())) / 1000 }

func printTables(w io.Writer, contenders []contender, rows []row) {
	table := func(title string, text func(cell) string) {
		fmt.Fprintf(w, "| %s |", title)
		for _, c := range contenders {
			fmt.Fprintf(w, " %s |", c.name)
		}
		fmt.Fprintf(w, "\n|---|%s\n", strings.Repeat("--:|", len(contenders)))
		for _, r := range rows {
			fmt.Fprintf(w, "| %s |", r.name)
			for _, c := range r.cells {
				fmt.Fprintf(w, " %s |", text(c))
			}
			fmt.Fprintln(w)
		}
		fmt.Fprintln(w)
	}
	table("Seeds that find it", func(c cell) string { return fmt.Sprintf("%d/%d", c.found(), len(c)) })
	table("Median iterations", func(c cell) string { return c.median("%.0f", iterations) })
	table("Median CPU time, ms", func(c cell) string { return c.median("%.1f", milliseconds) })

	var ours, theirs cell
	for _, r := range rows {
		ours, theirs = append(ours, r.cells[0]...), append(theirs, r.cells[1]...)
	}
	fmt.Fprintf(w, "Portfolio over baseline, as geometric means over all bugs and seeds: %.2f of the time, %.2f of the iterations.\n",
		ours.geometricMean(milliseconds)/theirs.geometricMean(milliseconds), ours.geometricMean(iterations)/theirs.geometricMean(iterations))
}
