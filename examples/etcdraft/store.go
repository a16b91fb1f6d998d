package etcdraft

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/machine"
)

// A store is what the log amounts to, and the requests that wait for it. It dies
// with its node; the next one applies the log again from the start.
type store struct {
	applied uint64
	values  map[string]string
	done    map[RequestID]bool // a repeated Put may be in the log more than once

	puts    map[RequestID]Put
	gets    map[RequestID]Get
	allowed []replica.Read // ahead of applied
}

func newStore() store {
	return store{
		values: map[string]string{}, done: map[RequestID]bool{},
		puts: map[RequestID]Put{}, gets: map[RequestID]Get{},
	}
}

// apply carries out a committed entry, and answers its Put if that was sent here.
func (s *store) apply(c *machine.Context, entry replica.Entry) {
	s.applied = entry.Index
	if entry.Data == "" {
		return
	}
	put, err := decodePut(entry.Data)
	c.Assert(err == nil, "entry %d: %v", entry.Index, err)
	if !s.done[put.ID] {
		s.values[put.Key], s.done[put.ID] = put.Value, true
	}
	if waiting, ok := s.puts[put.ID]; ok {
		delete(s.puts, put.ID)
		c.Send(waiting.ReplyTo, Reply{ID: put.ID})
	}
}

// serve takes newly allowed reads, and answers all that the log has caught up with.
func (s *store) serve(c *machine.Context, reads []replica.Read) {
	var ahead []replica.Read
	for _, read := range append(s.allowed, reads...) {
		switch get, ok := s.gets[RequestID(read.Context)]; {
		case !ok: // answered already, or asked of this node before it crashed
		case read.Index > s.applied:
			ahead = append(ahead, read)
		default:
			delete(s.gets, get.ID)
			c.Send(get.ReplyTo, Reply{ID: get.ID, Value: s.values[get.Key]})
		}
	}
	s.allowed = ahead
}

// encodePut returns a log entry's data: three words, which a trace shows as they are.
func encodePut(p Put) string {
	return url.QueryEscape(string(p.ID)) + " " + url.QueryEscape(p.Key) + " " + url.QueryEscape(p.Value)
}

func decodePut(data string) (Put, error) {
	words := strings.Split(data, " ")
	if len(words) != 3 {
		return Put{}, fmt.Errorf("%q is not an ID, a key and a value", data)
	}
	for i, word := range words {
		var err error
		words[i], err = url.QueryUnescape(word)
		if err != nil {
			return Put{}, err
		}
	}
	return Put{ID: RequestID(words[0]), Key: words[1], Value: words[2]}, nil
}
