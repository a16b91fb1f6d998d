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
	var s Settings
	var errs []error
	read := func(name string, parse func(string) error) {
		if text := getenv(name); text != "" {
			if err := parse(text); err != nil {
				errs = append(errs, fmt.Errorf("%s=%q: %w", name, text, err))
			}
		}
	}
	positive := func(n *int) func(string) error {
		return func(text string) (err error) {
			if *n, err = strconv.Atoi(text); err != nil || *n < 1 {
				return errors.New("want a whole number from 1 up")
			}
			return nil
		}
	}
	duration := func(d *time.Duration) func(string) error {
		return func(text string) (err error) {
			if *d, err = time.ParseDuration(text); err != nil || *d < 0 {
				return errors.New("want a duration such as 30s")
			}
			return nil
		}
	}
	read("PSWB_ITERATIONS", positive(&s.Iterations))
	read("PSWB_MAX_STEPS", positive(&s.MaxSteps))
	read("PSWB_FAILOVER_TIMES", positive(&s.FailoverTimes))
	read("PSWB_TIME", duration(&s.Time))
	read("PSWB_HANG_TIMEOUT", func(text string) error {
		err := duration(&s.Hang)(text)
		if s.Hang == 0 {
			s.Hang = -1
		}
		return err
	})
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
	s.Strategies = point.Split(getenv("PSWB_STRATEGY"))
	s.Failover = point.Split(getenv("PSWB_FAILOVER"))
	s.FailoverKind = point.Kind(getenv("PSWB_FAILOVER_KIND"))
	return s, errors.Join(errs...)
}

// ParseSeed reads a seed: a number, or "random" for a fresh one.
func ParseSeed(text string) (uint64, error) {
	if text == "random" {
		return uint64(rand.Uint32()), nil
	}
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("a seed is a whole number from 0 up, or \"random\"")
	}
	return seed, nil
}
