package job

import (
	"cmp"
	"slices"
)

const (
	// sampleSize is how many behaviours are kept. Fewer are counted exactly, and more
	// are estimated with a standard error of 1/√sampleSize, which is 4.4%.
	sampleSize = 512
	// hashBits of each hash are kept. That is enough to estimate ten billion behaviours.
	hashBits = 40

	// The count has levelled off when, after at least levelAfter iterations,
	// the later half of them has found at most levelPercent of the behaviours.
	levelAfter, levelPercent = 1000, 2
)

// Behaviours counts the distinct behaviours of some iterations, in bounded memory. It keeps
// those with the lowest hashes, which are a random sample of all, each with the iteration that first
// showed it. The highest of those hashes gives the count, and the iterations give its growth.
//
// The zero value has seen no iteration, which is also what the workers of the first release report.
type Behaviours struct {
	iterations int
	sample     []sighting // by hash
}

// A sighting is the first iteration with some behaviour. Iterations are
// counted from 1 as they are added, whatever their numbers in the search.
type sighting struct {
	hash      uint64
	iteration int
}

// Add counts an iteration, given the hash of its behaviour. It changes the copies of b too, except for a Clone.
func (b *Behaviours) Add(hash uint64) {
	b.iterations++
	hash >>= 64 - hashBits
	at, known := slices.BinarySearchFunc(b.sample, hash, func(s sighting, hash uint64) int { return cmp.Compare(s.hash, hash) })
	if !known && at < sampleSize {
		b.sample = slices.Insert(b.sample[:min(len(b.sample), sampleSize-1)], at, sighting{hash, b.iterations})
	}
}

// Clone returns a copy that shares nothing with b.
func (b Behaviours) Clone() Behaviours { return Behaviours{b.iterations, slices.Clone(b.sample)} }

// then returns what adding the iterations of later to b would give. It changes neither.
func (b Behaviours) then(later Behaviours) Behaviours {
	if later.iterations == 0 {
		return b
	}
	ours, theirs := b.sample, later.sample
	sample := make([]sighting, 0, min(len(ours)+len(theirs), sampleSize))
	for len(sample) < sampleSize && len(ours)+len(theirs) > 0 {
		switch {
		case len(ours) == 0 || len(theirs) > 0 && theirs[0].hash < ours[0].hash:
			sample = append(sample, sighting{theirs[0].hash, b.iterations + theirs[0].iteration})
			theirs = theirs[1:]
		case len(theirs) > 0 && theirs[0].hash == ours[0].hash:
			theirs = theirs[1:]
		default:
			sample = append(sample, ours[0])
			ours = ours[1:]
		}
	}
	return Behaviours{b.iterations + later.iterations, sample}
}

// Iterations returns how many iterations have been added.
func (b Behaviours) Iterations() int { return b.iterations }

// Exact reports whether the counts are exact, and not estimates.
func (b Behaviours) Exact() bool { return len(b.sample) < sampleSize }

// Count returns the number of distinct behaviours.
func (b Behaviours) Count() int {
	if b.Exact() {
		return len(b.sample)
	}
	share := float64(b.sample[sampleSize-1].hash+1) / (1 << hashBits) // of all hashes, which the sample covers
	return min(max(sampleSize, int((sampleSize-1)/share)), b.iterations)
}

// CountAfter returns the number of distinct behaviours that the first so many iterations had.
func (b Behaviours) CountAfter(iterations int) int {
	seen := 0
	for _, s := range b.sample {
		if s.iteration <= iterations {
			seen++
		}
	}
	return min(b.Count()*seen/max(1, len(b.sample)), iterations)
}

// Recent returns the number of behaviours that only the later half of the iterations had, and the length of that half.
func (b Behaviours) Recent() (behaviours, iterations int) {
	earlier := (b.iterations + 1) / 2
	return b.Count() - b.CountAfter(earlier), b.iterations - earlier
}

// Growing reports whether the later half of the iterations has added much to the count.
func (b Behaviours) Growing() bool {
	recent, _ := b.Recent()
	return 100*recent > levelPercent*b.Count()
}

// LevelledOff reports whether the count has stopped growing, and for long enough to tell.
func (b Behaviours) LevelledOff() bool { return b.iterations >= levelAfter && !b.Growing() }
