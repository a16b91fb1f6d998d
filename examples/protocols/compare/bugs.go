//go:build unix

package main

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/examples/protocols/commit"
	"github.com/pswb/pswb/examples/protocols/detector"
	"github.com/pswb/pswb/examples/protocols/election"
	"github.com/pswb/pswb/examples/protocols/ledger"
	"github.com/pswb/pswb/examples/protocols/paxos"
	"github.com/pswb/pswb/examples/protocols/philosophers"
	"github.com/pswb/pswb/examples/protocols/storage"
	"github.com/pswb/pswb/examples/protocols/transfer"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// A scenario is a protocol in one of its forms.
type scenario struct {
	name    string
	body    func(*machine.Context)
	want    string // part of the message that shows its bug; empty if it has none
	options []explorer.Option
}

var storageOptions = []explorer.Option{explorer.MaxSteps(storage.MaxSteps)}

var buggy = []scenario{
	{name: "election", body: election.Scenario(false), want: "two leaders"},
	{name: "storage", body: storage.Scenario(false), want: "TooFew", options: storageOptions},
	{name: "detector: stale pong", body: detector.Scenario(detector.StalePong), want: "counts as alive"},
	{name: "detector: late client", body: detector.Scenario(detector.LateClient), want: "is told that"},
	{name: "commit", body: commit.Scenario(false), want: "participants disagree"},
	{name: "paxos", body: paxos.Scenario(false), want: "two values are chosen"},
	{name: "philosophers", body: philosophers.Scenario(false), want: "a fair cycle"},
	{name: "ledger: resubmits", body: ledger.Scenario(ledger.Resubmits), want: "paid twice"},
	{name: "ledger: confirms early", body: ledger.Scenario(ledger.ConfirmsEarly), want: "rolled back after"},
	{name: "transfer", body: transfer.Scenario(false), want: "applied twice"},
}

var fixed = []scenario{
	{name: "election", body: election.Scenario(true)},
	{name: "storage", body: storage.Scenario(true), options: storageOptions},
	{name: "detector", body: detector.Scenario(detector.Fixed)},
	{name: "commit", body: commit.Scenario(true)},
	{name: "paxos", body: paxos.Scenario(true)},
	{name: "philosophers", body: philosophers.Scenario(true)},
	{name: "ledger", body: ledger.Scenario(ledger.Fixed)},
	{name: "transfer", body: transfer.Scenario(true)},
}

// mended returns the same protocol without its bug.
func (s scenario) mended() scenario {
	protocol, _, _ := strings.Cut(s.name, ":")
	return fixed[slices.IndexFunc(fixed, func(f scenario) bool { return f.name == protocol })]
}
