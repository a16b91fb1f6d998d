package replay

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// rebuild is the state of the loop of editing, building and replaying.
type rebuild struct {
	interrupt context.CancelFunc // nil unless one is under way
	editing   string             // the file that the editor has
	edited    bool               // since the build that shows
	failed    bool
	flaw      callers.Site // the compiler's first complaint
	verdict   kit.Line     // of the last
}

func (s *Screen) edit() tea.Cmd {
	at := s.rebuild.flaw
	if at.File == "" {
		at = callers.Site{File: s.source.path, Line: s.source.line()}
	}
	s.rebuild.editing = at.File
	return kit.EditFile(at.File, at.Line)
}

// edited notes whether the editor has changed the file. The pane goes on showing the code that runs.
func (s *Screen) edited(err error) tea.Cmd {
	path := s.rebuild.editing
	if s.rebuild.editing = ""; path == "" {
		return nil
	}
	if err != nil {
		s.shell.Warn("Cannot edit: %v", err)
		return nil
	}
	shown := s.source.files[path]
	return s.async(func() func() tea.Cmd {
		changed := shown == nil || !slices.Equal(readFile(path).lines, shown.lines)
		return func() tea.Cmd {
			if changed {
				s.rebuild.edited = true
				s.shell.Say("%s has changed; %s rebuilds and replays", filepath.Base(path), s.shell.Keys.Key(keymap.ReplayAgain))
			}
			return nil
		}
	})
}

func (s *Screen) replayAgain() tea.Cmd {
	ctx, cancel := context.WithCancel(s.ctx)
	s.rebuild.interrupt = cancel
	return s.async(func() func() tea.Cmd {
		defer cancel()
		var again session.Replay
		test, err := s.session.TestOf(ctx, s.original, true, nil)
		if err == nil {
			again, err = s.session.Replay(ctx, test, s.original)
		}
		interrupted := err != nil && ctx.Err() != nil
		return func() tea.Cmd {
			switch s.rebuild.interrupt = nil; {
			case interrupted:
				s.shell.Warn("The rebuild was interrupted")
			case err != nil:
				s.rebuild.failed, s.rebuild.flaw = true, firstFlaw(err, s.session.Config.Dir)
				s.shell.Dismiss()
				s.shell.Show("The rebuild failed", fmt.Sprintf("%s\n\nThe screen stays on the last good build. Close this box, and then %s tries again.",
					strings.TrimSpace(err.Error()), s.shell.Keys.Key(keymap.ReplayAgain)))
			default:
				return tea.Batch(s.replayed(test, &again.Outcome), kit.Send(kit.Rebuilt{}))
			}
			return nil
		}
	})
}

func (s *Screen) replayed(test *session.Test, out *job.Outcome) tea.Cmd {
	s.rebuild = rebuild{verdict: judge(s.original, out)}
	before := s.step
	s.adopt(test, out)
	switch {
	case out.Story.Violation != nil:
		return s.begin(debug.Move{Verb: debug.ToViolation})
	case out.Diverged != nil:
		s.reveal(out.Diverged.Step)
	default:
		s.reveal(before)
	}
	return s.begin(debug.Move{Verb: debug.ToStep, Step: s.step})
}

var compilerSite = regexp.MustCompile(`(?m)^\s*(\S.*?\.go):(\d+):`)

// firstFlaw returns the place of the first compile error in err, whose paths start from dir.
func firstFlaw(err error, dir string) callers.Site {
	build, ok := errors.AsType[*session.BuildError](err)
	if !ok {
		return callers.Site{}
	}
	match := compilerSite.FindStringSubmatch(build.Output)
	if match == nil {
		return callers.Site{}
	}
	line, _ := strconv.Atoi(match[2])
	if !filepath.IsAbs(match[1]) {
		match[1] = filepath.Join(dir, match[1])
	}
	return callers.Site{File: filepath.ToSlash(match[1]), Line: line}
}

// judge says what has become of a trace's violation in a replay on other code.
func judge(original *trace.Trace, out *job.Outcome) kit.Line {
	v := out.Story.Violation
	var line kit.Line
	switch file, _, _ := strings.Cut(original.At, ":"); {
	case v == nil && original.Kind == "":
		line = kit.Line{(kit.Good | kit.Bold).Of("✓ still no violation")}
	case v == nil && out.Diverged == nil:
		return kit.Line{(kit.Good | kit.Bold).Of("✓ gone"), kit.Plain.Of(": the whole trace replays with no violation")}
	case v == nil:
		line = kit.Line{(kit.Good | kit.Bold).Of("✓ gone"), kit.Plain.Of(" from this run")}
	case string(v.Kind) == original.Kind && (v.Message == original.Message || v.Site.String() == original.At ||
		filepath.Base(v.Site.File) == file && sameWords(v.Message, original.Message)):
		line = kit.Line{(kit.Bad | kit.Bold).Of("✗ still there")}
	default:
		line = kit.Line{(kit.Bad | kit.Bold).Of("✗ another violation")}
	}
	if d := out.Diverged; d != nil {
		line = slices.Concat(line, kit.Line{kit.Plain.Of("; ")}, divergence(d))
	}
	return line
}

func divergence(d *job.Divergence) kit.Line {
	return kit.Line{(kit.Warn | kit.Bold).Ofs("diverged at step %d", d.Step), kit.Dim.Of(", which was: " + d.Expected)}
}

var numbers = regexp.MustCompile(`-?\d+`)

// sameWords reports whether two messages differ in nothing but their numbers.
func sameWords(a, b string) bool {
	return numbers.ReplaceAllString(a, "") == numbers.ReplaceAllString(b, "")
}

func (s *Screen) keep() tea.Cmd {
	test := s.test
	return s.async(func() func() tea.Cmd {
		path, err := s.session.KeepTrace(test, s.original)
		return func() tea.Cmd {
			if err != nil {
				s.shell.Warn("Cannot keep the trace: %v", err)
			} else {
				s.shell.Say("Kept as %s; go test replays it from now on", s.session.Rel(path))
			}
			return nil
		}
	})
}

// details returns all that the header has no room for.
func (s *Screen) details() string {
	var parts []string
	if v := s.story.Violation; v != nil {
		text := string(v.Kind) + ": " + v.Message
		for _, site := range v.Stack {
			text += fmt.Sprintf("\n    at %s:%d", s.session.Rel(site.File), site.Line)
		}
		parts = append(parts, text)
	} else {
		parts = append(parts, "This execution violates nothing.")
	}
	if d := s.outcome.Diverged; d != nil {
		parts = append(parts, "The replay "+d.String()+". It went on with the later decisions that still fit, and then fairly. "+
			s.shell.Keys.Key(keymap.SearchOn)+" searches on from before the selected step.")
	}
	for _, warning := range s.outcome.Warnings {
		parts = append(parts, "warning: "+warning)
	}
	if t := s.original; t.Strategy != "" {
		parts = append(parts, fmt.Sprintf("Found by %s in iteration %d, seed %d.", t.Strategy, t.Iteration, t.Seed))
	}
	if s.path != "" {
		dlv := []string{"dlv", "test", s.test.Package.ImportPath}
		if tags := s.session.Config.Tags; tags != "" {
			dlv = append(dlv, "--build-flags=-tags="+tags)
		}
		path := s.path
		if !filepath.IsAbs(path) {
			path = filepath.Join(s.session.Config.Dir, path)
		}
		parts = append(parts, "To come back here:\n"+s.session.TraceCommand("debug", s.path),
			"To replay it under Delve itself:\nPSWB_REPLAY="+gotest.Command(path)+" "+gotest.Command(append(dlv, "--", "-test.run", gotest.Pattern(s.test.Name))...))
	}
	return strings.Join(parts, "\n\n")
}
