package covertree

import (
	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/ui/internal/kit"
)

// describe returns the style of a node's label, and a word on what it is.
func (n *node) describe() (kit.Style, string) {
	r := n.row
	switch {
	case r == nil && n.parent == nil:
		return kit.Bold, ""
	case r == nil:
		return kit.Dim, ""
	case n.neverCreated():
		return kit.Warn | kit.Bold, "never created"
	case r.Kind == coverage.Machine && r.Harness:
		return kit.Dim, "harness"
	case r.Kind == coverage.Machine && r.Monitor:
		return kit.Keyword | kit.Bold, "monitor"
	case r.Kind == coverage.Machine && r.Supervised:
		return kit.Name | kit.Bold, "supervised"
	case r.Kind == coverage.Machine:
		return kit.Name | kit.Bold, ""
	case r.Kind == coverage.Transition && r.Event != "":
		return kit.Dim, "on " + r.Event
	case r.Kind == coverage.Transition:
		return kit.Dim, ""
	case r.Rule == coverage.Defer, r.Rule == coverage.Ignore, r.Rule == coverage.Inherited:
		return kit.Dim, "(" + string(r.Rule) + ")"
	}
	style, note := kit.Plain, r.Heat
	if n.missed() {
		style = kit.Warn
	}
	if r.Rule == coverage.Receive {
		note = "(receive)"
	}
	return style, note
}

func (n *node) hits() kit.Span {
	switch r := n.row; {
	case r == nil, r.Kind == coverage.Step:
		return kit.Span{}
	case n.missed():
		return (kit.Warn | kit.Bold).Of("0")
	case r.Counted():
		return kit.Plain.Of(kit.Count(r.Hits))
	}
	return kit.Dim.Of(kit.Count(n.row.Hits))
}

func (n *node) failovers() kit.Span {
	switch r := n.row; {
	case n.parent == nil && n.failedOver.Total > 0:
		return kit.Dim.Ofs("at %d/%d", n.failedOver.Hit, n.failedOver.Total)
	case r == nil:
	case r.FailedTerminates+r.FailedCrashes > 0:
		return kit.Bad.Of("✗ " + kit.Count(r.Failovers()))
	case r.Failovers() > 0:
		return kit.Failure.Of(kit.Count(r.Failovers()))
	case r.CountedPoint():
		return kit.Warn.Of("never")
	}
	return kit.Span{}
}

func (n *node) mark(marks Marks) kit.Span {
	switch r := n.row; {
	case r == nil:
	case n.productionOnly:
		return (kit.Bad | kit.Bold).Of("! prod")
	case r.Point() != "" && marks.Armed(r.Point()):
		return (kit.Failure | kit.Bold).Of("◆ armed")
	case marks.Fresh(r.Key):
		return (kit.Good | kit.Bold).Of("+ new")
	}
	return kit.Span{}
}

func (n *node) site() kit.Span {
	if n.row == nil {
		return kit.Span{}
	}
	return kit.Dim.Of(callers.Site{File: n.row.File, Line: n.row.Line}.String())
}
