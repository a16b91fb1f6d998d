package story

import (
	"fmt"
	"strings"

	"github.com/pswb/pswb/internal/callers"
)

// Stuck says what the machines are doing when an execution is found to get nowhere.
// That is after all of a tail, and not only after the steps that a Story holds.
// Its JSON is part of the command's output.
type Stuck struct {
	// Since is the first step that the counts of ignored and dropped events cover.
	Since int `json:"since"`
	// Monitor shows the fields of the monitor that stays in a hot state, if there is one and it has any.
	Monitor  string         `json:"monitor,omitempty"`
	Machines []StuckMachine `json:"machines"` // the few that matter most, in that order
	Others   []Crowd        `json:"others,omitempty"`
}

// The statuses that only Stuck has.
const (
	Busy Status = "busy" // still takes steps late in a tail or a cycle
	Down Status = "down" // a service that has not come back from a failover
)

// A StuckMachine is a machine, the test body or a service.
type StuckMachine struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	State  string `json:"state,omitempty"`
	Facts  []Fact `json:"facts,omitempty"`
}

// A FactKind classifies a Fact.
type FactKind string

// The kinds of fact.
const (
	Waits      FactKind = "waits"   // in Receive, Await or Call, or for others to halt
	Handles    FactKind = "handles" // the few events that an idle machine has rules for
	Defers     FactKind = "defers"  // queued events that a Defer holds
	Queued     FactKind = "queued"  // those that a wait passes over, or that a service holds
	Ignored    FactKind = "ignored" // by a rule
	Dropped    FactKind = "dropped" // for any other reason
	Repeats    FactKind = "repeats" // what a Busy machine keeps doing
	Lapsed     FactKind = "lapsed"  // what a Busy machine has stopped sending
	Armed      FactKind = "timer"
	Replaces   FactKind = "replaces"   // it has come after a failover that ended one of its type
	Unreplaced FactKind = "unreplaced" // a failover has ended it, and none of its type has come since
	Last       FactKind = "last"       // its last step for the obligation, or else its last of all
)

// A Fact is one thing that the execution shows about a machine. Its Text follows the machine's name.
type Fact struct {
	Kind FactKind `json:"kind"`
	Text string   `json:"text"`
	Step int      `json:"step,omitempty"` // the one that Text names, if any
	File string   `json:"file,omitempty"`
	Line int      `json:"line,omitempty"`
}

// A Crowd counts the machines of one status that Stuck does not describe.
type Crowd struct {
	Status Status   `json:"status"`
	Count  int      `json:"count"`
	Types  []string `json:"types"` // the first few, and then "…" if there are more
}

func (m StuckMachine) headline() string {
	text := m.Name + " is " + string(m.Status)
	if m.Status == Halted || m.Status == Crashed {
		text = m.Name + " has " + string(m.Status)
	}
	if m.State != "" {
		text += " in " + m.State
	}
	return Printable(text)
}

func (f Fact) withPlace() string {
	if f.File == "" {
		return Printable(f.Text)
	}
	return Printable(fmt.Sprintf("%s  (%v)", f.Text, callers.Site{File: f.File, Line: f.Line}))
}

// WhoIsStuck returns the part of a report that has each machine that matters with its facts, and then
// counts the others. It is safe to print, and ends in a line break. It is "" unless the story has a Stuck.
func (s *Story) WhoIsStuck() string {
	if s.Stuck == nil || len(s.Stuck.Machines)+len(s.Stuck.Others) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteString("who is stuck:\n")
	if s.Stuck.Monitor != "" {
		fmt.Fprintf(&b, "    the monitor ends as %s\n", Printable(s.Stuck.Monitor))
	}
	for _, m := range s.Stuck.Machines {
		fmt.Fprintf(&b, "    %s\n", m.headline())
		for _, f := range m.Facts {
			fmt.Fprintf(&b, "        %s\n", f.withPlace())
		}
	}
	var crowds []string
	for _, c := range s.Stuck.Others {
		crowds = append(crowds, fmt.Sprintf("%d %s (%s)", c.Count, c.Status, strings.Join(c.Types, ", ")))
	}
	if len(crowds) > 0 {
		fmt.Fprintf(&b, "    others: %s\n", Printable(strings.Join(crowds, ", ")))
	}
	return b.String()
}

// stuckSteps returns the steps that the facts about the stuck machines name.
func (s *Story) stuckSteps() []int {
	if s.Stuck == nil {
		return nil
	}
	var steps []int
	for _, m := range s.Stuck.Machines {
		for _, f := range m.Facts {
			if f.Step >= 1 && f.Step <= len(s.Steps) {
				steps = append(steps, f.Step)
			}
		}
	}
	return steps
}
