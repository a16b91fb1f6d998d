package decide

// answers holds, for each question of type Q, the answers that are yet to be given, in their order.
type answers[Q comparable] map[Q][]int

// gather returns the answers of n decisions. For each of them, at gives its question and answer,
// or false if it is a step. With sparse set, questions whose answers are all 0 are left out. Those
// are nearly all, and a source that says 0 unless it knows better does not need them.
func gather[Q comparable](n int, sparse bool, at func(i int) (Q, int, bool)) answers[Q] {
	a := answers[Q]{}
	for i := 0; sparse && i < n; i++ {
		if q, answer, ok := at(i); ok && answer != 0 {
			a[q] = nil
		}
	}
	for i := range n {
		q, answer, ok := at(i)
		if !ok {
			continue
		}
		if queue, known := a[q]; known || !sparse {
			a[q] = append(queue, answer)
		}
	}
	return a
}

// take removes the next answer to q, and reports whether there was one.
func (a answers[Q]) take(q Q) (int, bool) {
	queue := a[q]
	if len(queue) == 0 {
		return 0, false
	}
	a[q] = queue[1:]
	return queue[0], true
}
