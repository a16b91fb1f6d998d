package value

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/internal/story"
	"github.com/stretchr/testify/require"
)

type (
	list struct {
		n    int
		next *list
	}
	secret struct {
		Shown  string
		hidden string `pswb:"-"`
		mu     sync.Mutex
	}
	wide struct{ A, B, C, D, E, F int }
)

func ring(values ...int) *list {
	first := &list{n: values[0]}
	last := first
	for _, n := range values[1:] {
		last.next = &list{n: n}
		last = last.next
	}
	last.next = first
	return first
}

func TestHashGoesByContents(t *testing.T) {
	distinct := func() []any {
		return []any{
			1, 2, int8(1), "1", 1.0, true, false, []int{1, 2}, []int{2, 1}, []int{1, 2, 0}, []byte("a"), []any{1}, []any{"1"},
			map[string]int{"a": 1, "b": 2, "c": 3}, map[string]int{"a": 2, "b": 1, "c": 3}, new(1), new(2), (*int)(nil),
			ring(1, 2), ring(1, 3), ring(1, 2, 1, 2), errors.New("a"), errors.New("b"), time.Unix(1, 0), time.Unix(2, 0),
			struct{ f func() }{}, struct{ f func() }{func() {}}, &secret{Shown: "a"}, &secret{Shown: "b"},
		}
	}
	var h Hasher
	seen, twins := map[uint64]any{}, distinct()
	for i, v := range distinct() {
		require.NotContains(t, seen, h.Hash(v), "%s", Event(v))
		require.Equal(t, h.Hash(twins[i]), h.Hash(v), "%s", Event(v))
		seen[h.Hash(v)] = v
	}
	locked := &secret{hidden: "x"}
	locked.mu.Lock()
	require.Equal(t, h.Hash(&secret{}), h.Hash(locked))
}

func TestEvent(t *testing.T) {
	for want, v := range map[string]any{
		`int(3)`:                                 3,
		`string("a\n")`:                          "a\n",
		`Duration(1.5s)`:                         1500 * time.Millisecond,
		`error "no"`:                             errors.New("no"),
		`list{n: 0}`:                             list{},
		`*list{n: 1, next: {n: 2, next: cycle}}`: ring(1, 2),
		`wide{C: 3}`:                             wide{C: 3},
		`*secret{Shown: "a"}`:                    &secret{Shown: "a", hidden: "b"},
		`map[int]bool({2: true, 10: false})`:     map[int]bool{10: false, 2: true},
		`[]any([nil, list{n: 1}, func, "hi"])`:   []any{nil, list{n: 1}, func() {}, []byte("hi")},
	} {
		require.Equal(t, want, Event(v))
	}
	long := Event(strings.Repeat("é", 10_000))
	require.True(t, len(long) < 2*maxText && strings.HasSuffix(long, "é…"), long)
	require.Equal(t, []story.Field{{Name: "n", Value: "4"}, {Name: "next", Value: "nil"}}, Fields(&list{n: 4}))
}
