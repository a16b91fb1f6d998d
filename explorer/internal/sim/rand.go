package sim

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A stream is the random values of one thread. They follow from the execution's one Seed
// decision and from the thread's lineage, so no other decision changes them.
type stream struct {
	core.Rand
	pcg rand.PCG
}

func (s *stream) Read(p []byte) (int, error) {
	var word [8]byte
	for rest := p; len(rest) > 0; {
		binary.LittleEndian.PutUint64(word[:], s.pcg.Uint64())
		rest = rest[copy(rest, word[:]):]
	}
	return len(p), nil
}

func (t *Thread) Rand() *core.Rand {
	if t.stream != nil {
		return &t.stream.Rand
	}
	w := t.Machine.world
	if !w.seeded {
		w.seed, w.seeded = w.ask(Question{Thread: t, Op: trace.Seed, N: math.MaxInt32}), true
	}
	who := value.Mix(t.Machine.Lineage, uint64(t.Decision().Sub))
	t.stream = &stream{}
	t.stream.pcg.Seed(value.Mix(who, uint64(w.seed)), value.Mix(value.Mix(0, uint64(w.seed)), who))
	t.stream.Init(&t.stream.pcg, t.stream)
	return &t.stream.Rand
}

func (h *taskHandle) Rand() *core.Rand { return h.use().Rand() }

func (m *Machine) OrdersMaps() bool { return true }
