// Package core is the one interpreter of states, inboxes, supervision and
// monitors. It starts no goroutine, reads no clock and draws no random number:
// a Host does that for each Actor. The explorer is one host, and the
// production runtime the other.
//
// A host calls Actor.Turn while there is work, and never for one actor on two
// goroutines at once. A turn runs at most one handler, so an actor between
// turns needs no stack of its own.
//
// The public packages define their types on top of these, and convert.
package core
