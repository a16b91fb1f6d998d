package job

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/pswb/pswb/failover/point"
)

// FromEnv reads the PSWB_* variables.
func FromEnv(getenv func(string) string) (Settings, error) {
	s := Settings{
		Strategies:   point.Split(getenv("PSWB_STRATEGY")),
		Failover:     point.Split(getenv("PSWB_FAILOVER")),
		FailoverKind: point.Kind(getenv("PSWB_FAILOVER_KIND")),
	}
	var errs []error
	read := func(name string, parse func(string) error) {
		if text := getenv(name); text != "" {
			if err := parse(text); err != nil {
				errs = append(errs, fmt.Errorf("%s=%q: %w", name, text, err))
			}
		}
	}
	const wantCount, wantDuration = "want a whole number from 1 up", "want a duration such as 30s"
	read("PSWB_ITERATIONS", atLeast(1, &s.Iterations, strconv.Atoi, wantCount))
	read("PSWB_MAX_STEPS", atLeast(1, &s.MaxSteps, strconv.Atoi, wantCount))
	read("PSWB_FAILOVER_TIMES", atLeast(1, &s.FailoverTimes, strconv.Atoi, wantCount))
	read("PSWB_TIME", atLeast(0, &s.Time, time.ParseDuration, wantDuration))
	read("PSWB_HANG_TIMEOUT", atLeast(0, &s.Hang, time.ParseDuration, wantDuration))
	if getenv("PSWB_HANG_TIMEOUT") != "" && s.Hang == 0 {
		s.Hang = -1 // A timeout of zero switches the watchdog off.
	}
	read("PSWB_SEED", func(text string) error {
		seed, err := ParseSeed(text)
		s.Seed = &seed
		return err
	})
	read("PSWB_KEEP_GOING", func(text string) error {
		on, err := strconv.ParseBool(text)
		if err != nil {
			return errors.New("want true or false")
		}
		s.KeepGoing = &on
		return nil
	})
	return s, errors.Join(errs...)
}

// atLeast returns a function that parses a number into n, and refuses one below least.
func atLeast[N int | time.Duration](least N, n *N, parse func(string) (N, error), want string) func(string) error {
	return func(text string) (err error) {
		*n, err = parse(text)
		if err != nil || *n < least {
			return errors.New(want)
		}
		return nil
	}
}

// RandomSeed asks for a fresh seed.
const RandomSeed = "random"

// ParseSeed reads a seed: a number, or "random" for a fresh one.
func ParseSeed(text string) (uint64, error) {
	if text == RandomSeed {
		return uint64(rand.Uint32()), nil
	}
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("a seed is a whole number from 0 up, or \"random\"")
	}
	return seed, nil
}
