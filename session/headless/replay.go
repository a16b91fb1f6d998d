package headless

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"github.com/pswb/pswb/coverage/diagram"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/session"
)

// Replay runs the trace at path on the code as it is now, and tells its story,
// or draws it as a Mermaid sequence diagram. Any violation counts, wanted or not.
func (c Console) Replay(ctx context.Context, s *session.Session, path string, mermaid bool) (Status, error) {
	tr, err := trace.Load(path)
	if err != nil {
		return Failed, err
	}
	path, _ = filepath.Abs(path)
	m := startMeter(c.Err)
	t, err := s.TestOf(ctx, tr, true, m.building)
	var replay session.Replay
	if err == nil {
		m.show(func() string { return "replaying " + t.Name })
		replay, err = s.Replay(ctx, t, tr)
	}
	if err == nil && !mermaid {
		weigh(ctx, s, t, replay.Outcome)
	}
	m.stop()
	if err != nil {
		return Failed, err
	}

	out := replay.Outcome
	f := out.Finding(0)
	f.Trace, f.Output = path, replay.Output
	status, reproduced, conclusion := conclude(tr, out)
	switch {
	case c.JSON:
		r := session.Record{
			Package: t.Package.ImportPath, Test: t.Name, Settings: job.Settings{Seed: &tr.Seed},
			Result: job.Result{Steps: out.Trace.Steps()},
		}
		if status == Violated {
			r.Findings = []session.Finding{f}
		}
		line := resultOf(&r)
		line.Iterations, line.Message, line.Warnings = 1, conclusion, out.Warnings
		c.emit(struct {
			result
			Reproduced bool            `json:"reproduced"`
			Diverged   *job.Divergence `json:"diverged,omitempty"`
		}{line, reproduced, out.Diverged})
		return status, nil
	case mermaid:
		io.WriteString(c.Out, diagram.Sequence(out.Story))
		c.Out = c.Err
	default:
		fmt.Fprintf(c.Out, "%s\n\n%s\n\n", story.Block(t.Package.ImportPath+" "+t.Name, ""), story.Block(tell(f), ""))
	}
	for _, warning := range out.Warnings {
		fmt.Fprintln(c.Out, story.Block("warning: "+warning, ""))
	}
	if status == Violated && !mermaid {
		conclusion += "\n" + traceCommands(s.Config, path)
	}
	fmt.Fprintln(c.Out, story.Block(conclusion, ""))
	return status, nil
}

// conclude says what a replay shows about its trace.
func conclude(tr *trace.Trace, out job.Outcome) (status Status, reproduced bool, text string) {
	if out.Diverged != nil {
		text = out.Diverged.Stale("the trace") + "\n"
	}
	switch got := out.Trace; {
	case got.Kind == "" && tr.Kind == "":
		return Clean, false, text + "no violation"
	case got.Kind == "":
		return Clean, false, text + fmt.Sprintf("not reproduced: the trace recorded %s: %s", tr.Kind, tr.Message)
	case got.Kind == tr.Kind && (got.Message == violation.KeyOf(tr.Message) || got.At == tr.At):
		return Violated, true, text + fmt.Sprintf("reproduced %s: %s", got.Kind, got.Message)
	case tr.Kind == "":
		return Violated, false, text + "a new violation: the trace recorded none"
	}
	return Violated, false, text + fmt.Sprintf("another violation: the trace recorded %s: %s", tr.Kind, tr.Message)
}

// weigh adds the decisive steps to the story of a violation. Where they cannot be found, the report does without.
func weigh(ctx context.Context, s *session.Session, t *session.Test, out job.Outcome) {
	if !violation.CanBeWeighed(out.Kind(), out.Trace.Message) {
		return
	}
	if weighing, err := s.Weigh(ctx, t, out.Trace); err == nil {
		out.Story.Weighing = weighing
	}
}
