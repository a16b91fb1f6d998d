package machine

import (
	"cmp"
	"iter"
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A Rand gives random values for IDs and jitter. It has the methods of math/rand/v2's Rand, and
// is an [io.Reader], as in uuid.NewRandomFromReader(c.Rand()).
//
// Under the explorer its values vary with the iteration and replay, and no two machines, tasks or
// incarnations share a stream. They are neither searched nor shrunk, so use [Context.Intn] for a
// choice that matters. In production Read is as strong as crypto/rand.
type Rand core.Rand

// Read fills p with random bytes. It never fails.
func (r *Rand) Read(p []byte) (int, error) { return (*core.Rand)(r).Bytes().Read(p) }

// Rand returns the machine's random values.
func (c *Context) Rand() *Rand { return (*Rand)(c.use().Host.Rand()) }

// Rand returns the task's random values.
func (t *Task) Rand() *Rand { return (*Rand)(t.host().Rand()) }

// Range is range over a map, for a loop whose order has effects. In production the order is the
// map's own. Under the explorer it varies with the iteration and replays, for any key that compares
// by value; that leaves out pointers and channels. An entry that is added during the loop may be left out.
func Range[M ~map[K]V, K comparable, V any](c *Context, m M) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		if host := c.use().Host; host.OrdersMaps() && len(m) > 1 {
			for _, entry := range shuffled(m, host.Rand().Uint64()) {
				if v, present := m[entry.key]; present && !yield(entry.key, v) {
					return
				}
			}
			return
		}
		for k, v := range m {
			if !yield(k, v) {
				return
			}
		}
	}
}

type rankedKey[K any] struct {
	rank uint64
	key  K
}

// shuffled returns the keys of m in an order that depends only on their values and on the salt.
func shuffled[M ~map[K]V, K comparable, V any](m M, salt uint64) []rankedKey[K] {
	keys := make([]rankedKey[K], 0, len(m))
	var hasher value.Hasher
	for k := range m {
		keys = append(keys, rankedKey[K]{key: k})
		last := &keys[len(keys)-1]
		last.rank = value.Mix(value.Mix(salt, hasher.HashValue(reflect.ValueOf(&last.key).Elem())), salt)
	}
	slices.SortFunc(keys, func(a, b rankedKey[K]) int { return cmp.Compare(a.rank, b.rank) })
	return keys
}
