// Package protocols is the parent of eight small protocols with known bugs.
//
// Each package has the protocol in one file, with a switch between the buggy and
// the fixed form, and its mocks, monitors and Scenario in spec.go. In a service
// of your own those belong in test files; here the compare command imports them,
// to measure how well each strategy finds the bugs.
package protocols
