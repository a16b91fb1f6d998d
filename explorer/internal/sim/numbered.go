package sim

import "iter"

// Numbered holds the timers or the tasks of one machine, and finds each by its number at once.
type Numbered[T any] struct {
	items  []*T // by number, from 1; nil for one that is not in the set
	len    int
	lowest int // no item before this index is in the set
}

// next returns a new number.
func (s *Numbered[T]) next() int32 {
	s.items = append(s.items, nil)
	return int32(len(s.items))
}

func (s *Numbered[T]) add(number int32, item *T) {
	s.items[number-1], s.lowest = item, min(s.lowest, int(number-1))
	s.len++
}

func (s *Numbered[T]) remove(number int32) {
	s.items[number-1] = nil
	s.len--
}

// Len returns how many there are.
func (s *Numbered[T]) Len() int { return s.len }

// Get returns the one with the given number, or nil.
func (s *Numbered[T]) Get(number int32) *T {
	if number < 1 || int(number) > len(s.items) {
		return nil
	}
	return s.items[number-1]
}

// All yields them, oldest first. The one that has just been yielded may be removed.
func (s *Numbered[T]) All() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for s.lowest < len(s.items) && s.items[s.lowest] == nil {
			s.lowest++
		}
		for i, left := s.lowest, s.len; left > 0; i++ {
			if item := s.items[i]; item != nil {
				left--
				if !yield(item) {
					return
				}
			}
		}
	}
}
