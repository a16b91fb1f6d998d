package core

import (
	"io"
	"math/rand/v2"
)

// A Rand is a host's random numbers for one machine or task.
type Rand struct {
	bytes io.Reader
	rand.Rand
}

// Init makes r take its numbers from source, and its bytes from the reader.
func (r *Rand) Init(source rand.Source, bytes io.Reader) { r.Rand, r.bytes = *rand.New(source), bytes }

// Bytes returns the reader of r's bytes.
func (r *Rand) Bytes() io.Reader { return r.bytes }
