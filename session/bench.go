package session

import (
	"context"
	"sync"

	"github.com/pswb/pswb/session/internal/crew"
)

// A bench holds idle workers, all of the test that was last asked for.
type bench struct {
	mu     sync.Mutex
	binary string
	test   string
	idle   []crew.Worker
}

// source returns a Source of workers for t, which prefers idle ones to new ones.
func (b *bench) source(t *Test, start crew.Source) crew.Source {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.serves(t) {
		for _, w := range b.idle {
			w.Dismiss()
		}
		b.binary, b.test, b.idle = t.Package.binary.Path, t.Name, nil
	}
	return func(ctx context.Context) (crew.Worker, error) {
		if w := b.take(t); w != nil {
			return w, nil
		}
		return start(ctx)
	}
}

func (b *bench) serves(t *Test) bool { return b.binary == t.Package.binary.Path && b.test == t.Name }

func (b *bench) take(t *Test) crew.Worker {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.serves(t) && len(b.idle) > 0 {
		w := b.idle[0]
		b.idle = b.idle[1:]
		select {
		case <-w.Replies(): // an idle worker says nothing, so this one has died
			w.Dismiss()
		default:
			return w
		}
	}
	return nil
}

func (b *bench) put(t *Test, w crew.Worker) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.serves(t) {
		b.idle = append(b.idle, w)
	} else {
		w.Dismiss()
	}
}

// starter returns a Source of new processes that serve t, through the command exec if there is one.
func (s *Session) starter(t *Test, exec []string) crew.Source {
	binary := t.Package.binary
	binary.Exec = exec
	return func(ctx context.Context) (crew.Worker, error) {
		if t.Err != nil {
			return nil, t.Err
		}
		p, err := s.group.Serve(ctx, binary, t.Name)
		if err != nil {
			return nil, err
		}
		return p, nil
	}
}
