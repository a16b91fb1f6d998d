package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// rebuild is the state of the loop of editing, building and replaying.
type rebuild struct {
	screen       *Screen
	interrupt    context.CancelFunc // nil unless one is under way
	edited       bool               // a file has changed since the build that shows
	failed       bool
	compileError callers.Site // the first of the last rebuild, if that failed
	verdict      kit.Line     // what the last rebuild did to the violation
}

func (r *rebuild) actions() kit.Actions {
	return kit.Actions{
		keymap.EditSource:  {Do: r.edit, Why: kit.When(r.screen.source.path == "" && r.compileError.File == "", "no file is showing")},
		keymap.ReplayAgain: {Do: r.start, Why: cmp.Or(r.screen.shrinking.whyWait(), kit.When(r.interrupt != nil, "a rebuild is under way"))},
	}
}

func (r *rebuild) edit() {
	at := r.compileError
	if at.File == "" {
		at = callers.Site{File: r.screen.source.path, Line: r.screen.source.line()}
	}
	r.screen.shell.EditFile(r.screen, at.File, at.Line, func(err error) { r.checkEdit(at.File, err) })
}

// checkEdit notes whether the editor has changed the file. The pane goes on showing the code that runs.
func (r *rebuild) checkEdit(path string, err error) {
	if err != nil {
		r.screen.shell.Warn("Cannot edit: %v", err)
		return
	}
	shown := r.screen.source.files[path]
	r.screen.shell.Async(r.screen, func() func() {
		changed := shown == nil || !slices.Equal(readFile(path).lines, shown.lines)
		return func() {
			if changed {
				r.edited = true
				r.screen.shell.Say("%s has changed; %s rebuilds and replays", filepath.Base(path), r.screen.shell.Keys.Key(keymap.ReplayAgain))
			}
		}
	})
}

func (r *rebuild) start() {
	s := r.screen
	ctx, cancel := context.WithCancel(s.ctx)
	r.interrupt = cancel
	s.shrinking.result = nil // It was told on the old code.
	s.shell.Async(s, func() func() {
		defer cancel()
		var again session.Replay
		test, err := s.session.TestOf(ctx, s.original, true, nil)
		if err == nil {
			again, err = s.session.Replay(ctx, test, s.original)
		}
		interrupted := err != nil && ctx.Err() != nil
		return func() {
			r.interrupt = nil
			switch {
			case interrupted:
				s.shell.Warn("The rebuild was interrupted")
			case err != nil:
				r.failed, r.compileError = true, firstCompileError(err, s.session.Config.Dir)
				s.shell.Dismiss()
				s.shell.Show("The rebuild failed", fmt.Sprintf("%s\n\nThe screen stays on the last good build. Close this box, and then %s tries again.",
					strings.TrimSpace(err.Error()), s.shell.Keys.Key(keymap.ReplayAgain)))
			default:
				r.finish(test, &again.Outcome)
				s.shell.Send(kit.Rebuilt{})
			}
		}
	})
}

func (r *rebuild) finish(test *session.Test, out *job.Outcome) {
	s := r.screen
	*r = rebuild{screen: s, verdict: verdict(s.original, out)}
	before := s.step
	s.adopt(test, out)
	switch {
	case out.Story.Violation != nil:
		s.begin(debug.Move{Verb: debug.ToViolation})
		return
	case out.Diverged != nil:
		s.reveal(out.Diverged.Step)
	default:
		s.reveal(before)
	}
	s.begin(debug.Move{Verb: debug.ToStep, Step: s.step})
}

var compilerSite = regexp.MustCompile(`(?m)^\s*(\S.*?\.go):(\d+):`)

// firstCompileError returns the place of the first compile error in err, whose paths start from dir.
func firstCompileError(err error, dir string) callers.Site {
	var match []string
	if build, ok := errors.AsType[*session.BuildError](err); ok {
		match = compilerSite.FindStringSubmatch(build.Output)
	}
	if match == nil {
		return callers.Site{}
	}
	line, _ := strconv.Atoi(match[2])
	if !filepath.IsAbs(match[1]) {
		match[1] = filepath.Join(dir, match[1])
	}
	return callers.Site{File: filepath.ToSlash(match[1]), Line: line}
}

// verdict says what has become of a trace's violation in a replay on other code.
func verdict(original *trace.Trace, out *job.Outcome) kit.Line {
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
