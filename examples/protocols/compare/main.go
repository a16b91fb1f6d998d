//go:build unix

// Compare measures how well each strategy finds the bugs of the protocols, and
// prints the results as Markdown. With -fixed it checks instead that no strategy
// reports a violation in a fixed protocol. See docs/strategies.md for the method.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"strings"
)

// A contender is one setting of explorer.Strategy.
type contender struct{ name, strategies string }

var (
	portfolio = contender{"portfolio", "portfolio"}
	baseline  = contender{"baseline", "random,prob:3,pct:10,delay:10"}
)

func main() {
	var t trial
	flag.IntVar(&t.seeds, "seeds", 20, "how many seeds to try")
	flag.Uint64Var(&t.firstSeed, "seed", 1, "the first seed")
	flag.IntVar(&t.iterations, "iterations", 10_000, "the most iterations for one seed")
	singles := flag.String("strategies", "random,lag:6,pct:3,pos", "the strategies to try alone")
	checkFixed := flag.Bool("fixed", false, "explore the fixed protocols with one seed, and ten times the iterations for the portfolio")
	flag.Parse()

	contenders := []contender{portfolio, baseline}
	for name := range strings.FieldsFuncSeq(*singles, func(r rune) bool { return r == ',' }) {
		contenders = append(contenders, contender{name, name})
	}
	runtime.GOMAXPROCS(1) // idle threads spin, which would count as CPU time

	var err error
	switch {
	case flag.NArg() > 0 || t.seeds < 1:
		err = errors.New("want flags only, and at least one seed; see -help")
	case *checkFixed:
		err = t.check(os.Stdout, fixed, contenders)
	default:
		err = t.compare(os.Stdout, buggy, contenders)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}
