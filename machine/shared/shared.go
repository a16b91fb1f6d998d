// Package shared has objects that several machines may use at once, for the
// cases where a machine of its own would be too heavy.
//
// Each operation is atomic. In production it is an atomic instruction or a
// short lock; under the explorer it is a step, so other
// machines can run between any two. Zero values are ready to use, and must not
// be copied afterwards. In a test, make them inside the body, so that each
// iteration has its own.
package shared

import (
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

func step(c *machine.Context, object any, operation string) {
	(*core.Context)(c).Use().Host.UseShared(object, operation)
}

// A Counter is a shared integer.
type Counter struct{ n atomic.Int64 }

// Add adds delta and returns the new value.
func (k *Counter) Add(c *machine.Context, delta int64) int64 {
	step(c, k, "Counter.Add")
	return k.n.Add(delta)
}

// Load returns the value.
func (k *Counter) Load(c *machine.Context) int64 {
	step(c, k, "Counter.Load")
	return k.n.Load()
}

// Store sets the value.
func (k *Counter) Store(c *machine.Context, value int64) {
	step(c, k, "Counter.Store")
	k.n.Store(value)
}

// CompareAndSwap sets the value to new if it is old, and reports whether it did.
func (k *Counter) CompareAndSwap(c *machine.Context, old, new int64) bool {
	step(c, k, "Counter.CompareAndSwap")
	return k.n.CompareAndSwap(old, new)
}

// A Register is a shared value.
type Register[T any] struct {
	mu    sync.Mutex
	value T
}

// Load returns the value.
func (r *Register[T]) Load(c *machine.Context) T {
	step(c, r, "Register.Load")
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.value
}

// Store sets the value.
func (r *Register[T]) Store(c *machine.Context, value T) {
	step(c, r, "Register.Store")
	r.mu.Lock()
	defer r.mu.Unlock()
	r.value = value
}

// Update replaces the value with what change makes of it, and returns that.
// The register is locked meanwhile, so change must not use a Context.
func (r *Register[T]) Update(c *machine.Context, change func(T) T) T {
	step(c, r, "Register.Update")
	r.mu.Lock()
	defer r.mu.Unlock()
	defer (*core.Context)(c).Use().Suspend().Resume()
	r.value = change(r.value)
	return r.value
}

// A Map is a shared map. It cannot be ranged over, since that would be neither
// atomic nor repeatable.
type Map[K comparable, V any] struct {
	mu      sync.RWMutex
	entries map[K]V
}

// Load returns the value for key, and whether there is one.
func (m *Map[K, V]) Load(c *machine.Context, key K) (V, bool) {
	step(c, m, "Map.Load")
	m.mu.RLock()
	defer m.mu.RUnlock()
	value, ok := m.entries[key]
	return value, ok
}

// Len returns the number of keys.
func (m *Map[K, V]) Len(c *machine.Context) int {
	step(c, m, "Map.Len")
	m.mu.RLock()
	defer m.mu.RUnlock()
	return len(m.entries)
}

// Store sets the value for key.
func (m *Map[K, V]) Store(c *machine.Context, key K, value V) {
	step(c, m, "Map.Store")
	m.mu.Lock()
	defer m.mu.Unlock()
	m.set(key, value)
}

// LoadOrStore returns the value for key and true if there is one. Otherwise it
// stores value, and returns that and false.
func (m *Map[K, V]) LoadOrStore(c *machine.Context, key K, value V) (actual V, loaded bool) {
	step(c, m, "Map.LoadOrStore")
	m.mu.Lock()
	defer m.mu.Unlock()
	if present, ok := m.entries[key]; ok {
		return present, true
	}
	m.set(key, value)
	return value, false
}

// Update sets the value for key to what change makes of it, or of the zero
// value if there is none, and returns that. The map is locked meanwhile, so
// change must not use a Context.
func (m *Map[K, V]) Update(c *machine.Context, key K, change func(V) V) V {
	step(c, m, "Map.Update")
	m.mu.Lock()
	defer m.mu.Unlock()
	defer (*core.Context)(c).Use().Suspend().Resume()
	value := change(m.entries[key])
	m.set(key, value)
	return value
}

// Delete removes key, and reports whether it was there.
func (m *Map[K, V]) Delete(c *machine.Context, key K) bool {
	step(c, m, "Map.Delete")
	m.mu.Lock()
	defer m.mu.Unlock()
	_, ok := m.entries[key]
	delete(m.entries, key)
	return ok
}

func (m *Map[K, V]) set(key K, value V) {
	if m.entries == nil {
		m.entries = map[K]V{}
	}
	m.entries[key] = value
}
