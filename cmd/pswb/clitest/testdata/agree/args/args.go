// Package args has a test with a flag of its own, and lines to cover.
package args

// Sign says on which side of zero n is.
func Sign(n int) int {
	if n < 0 {
		return -1
	}
	return min(n, 1)
}
