package decide

import (
	"math"
	"math/rand/v2"
)

// random is a seeded generator.
type random struct {
	*rand.Rand
	pcg rand.PCG
}

// These tell apart the streams of numbers that one seed gives.
const (
	searchStream = 0x70737762
	tailStream   = 0x7461696c
)

func newRandom() *random {
	r := &random{}
	r.Rand = rand.New(&r.pcg)
	r.pcg.Seed(0, searchStream)
	return r
}

// odds are a probability, out of always.
type odds uint32

const always = math.MaxUint32

func (r *random) chance(o odds) bool { return odds(r.pcg.Uint64()) < o }

func oneOf[T any](r *random, values []T) T { return values[r.IntN(len(values))] }
