// Package snapshot is the JSON that package inspect serves, and that pswb reads for --production.
package snapshot

import (
	"time"

	"github.com/pswb/pswb/coverage"
)

// Format and Version head every snapshot. New fields and new kinds of row need no new version.
const (
	Format  = "pswb production"
	Version = 1
)

// A Header tells a snapshot from other JSON.
type Header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// A Snapshot is what a program's machines are doing, and what they have reached since it started.
type Snapshot struct {
	Header
	Program string    `json:"program,omitempty"` // the import path of package main
	Since   time.Time `json:"since"`
	Taken   time.Time `json:"taken"`
	// Living and Groups count all machines, and Machines lists only those with the deepest inboxes.
	Living   int            `json:"living"`
	Groups   []Group        `json:"groups"`
	Machines []Machine      `json:"machines"`
	Rows     []coverage.Row `json:"rows"`
}

// A Group is the living machines of one type that are in one state.
type Group struct {
	Package  string `json:"package,omitempty"`
	Type     string `json:"type"`
	State    string `json:"state"`
	Machines int    `json:"machines"`
	Inbox    int    `json:"inbox"` // the sum over those machines
}

// A Machine is a living machine, or the stable address of a service.
type Machine struct {
	ID       string `json:"id"`
	Type     string `json:"type"`
	State    string `json:"state"`
	Activity string `json:"activity"`
	Inbox    int    `json:"inbox"`
	Fields   string `json:"fields,omitempty"`
}
