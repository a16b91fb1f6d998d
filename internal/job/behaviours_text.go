package job

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
)

// MarshalText packs b into at most a few kilobytes, since every batch sends one. The text is
// varints in base64: the iterations, and for each sighting the rise in the hash and the iteration.
func (b Behaviours) MarshalText() ([]byte, error) {
	data := binary.AppendUvarint(nil, uint64(b.iterations))
	var previous uint64
	for _, s := range b.sample {
		data = binary.AppendUvarint(data, s.hash-previous)
		data = binary.AppendUvarint(data, uint64(s.iteration))
		previous = s.hash
	}
	return base64.RawStdEncoding.AppendEncode(nil, data), nil
}

var errBadBehaviours = errors.New("the count of behaviours cannot be read")

// UnmarshalText is the inverse of MarshalText.
func (b *Behaviours) UnmarshalText(text []byte) error {
	data, err := base64.RawStdEncoding.AppendDecode(nil, text)
	if err != nil {
		return errBadBehaviours
	}
	valid := true
	next := func(least, most uint64) uint64 {
		n, size := binary.Uvarint(data)
		valid = valid && size > 0 && least <= n && n <= most
		data = data[max(0, size):]
		return n
	}
	iterations := next(0, math.MaxInt/sampleSize)
	read := Behaviours{iterations: int(iterations)}
	var hash, leastRise uint64
	for valid && len(data) > 0 && len(read.sample) < sampleSize {
		hash += next(leastRise, 1<<hashBits-1-hash)
		leastRise = 1
		read.sample = append(read.sample, sighting{hash, int(next(1, iterations))})
	}
	if !valid || len(data) > 0 {
		return errBadBehaviours
	}
	*b = read
	return nil
}
