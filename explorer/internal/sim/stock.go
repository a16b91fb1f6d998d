package sim

// A stock lends records to one execution, and takes them all back for the next. No record is lent twice
// in one execution, so only a pointer that outlasts its execution could find it changed.
//
// Machines have no stock. An ID is the address of its machine, which is how one from an earlier execution is known.
type stock[T any] struct {
	records []*T
	lent    int
}

// largestStock bounds the records that are kept, so that a long execution can free those that it is done with.
const largestStock = 1024

// take returns a zero record.
func (s *stock[T]) take() *T {
	if s.lent == largestStock {
		return new(T)
	}
	if s.lent == len(s.records) {
		s.records = append(s.records, new(T))
	}
	s.lent++
	return s.records[s.lent-1]
}

// reset takes back all that has been lent.
func (s *stock[T]) reset() {
	var zero T
	for _, record := range s.records[:s.lent] {
		*record = zero
	}
	s.lent = 0
}
