package dep

import (
	"math/rand/v2"
	"time"
)

type BackOff struct {
	RandomizationFactor float64
	Jitter              bool
	used                time.Time
	wait                time.Duration
}

func spread(factor, random float64, d time.Duration) time.Duration {
	return d + time.Duration(factor*random*float64(d))
}

func (b *BackOff) Next() time.Duration {
	next := spread(b.RandomizationFactor, rand.Float64(), b.wait)
	return next
}

func (b *BackOff) Optional() time.Duration {
	if b.Jitter {
		return rand.N(b.wait)
	}
	return b.wait
}

func (b *BackOff) Current() time.Duration {
	b.used = time.Now()
	return b.wait
}

func New() *BackOff { return &BackOff{used: time.Now()} }

var now = time.Now

func Stamp() int64 { return now().Unix() }
