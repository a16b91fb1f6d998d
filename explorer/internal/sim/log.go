package sim

import (
	"context"
	"log/slog"
	"strings"

	"github.com/pswb/pswb/internal/story"
)

// Logger returns the one logger of the engine. It writes notes into the running step, and is
// switched off while no execution is being told.
func (t *Thread) Logger() *slog.Logger {
	w := t.Machine.world
	if w.logger == nil {
		untimed := func(groups []string, a slog.Attr) slog.Attr {
			if len(groups) == 0 && a.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return a
		}
		w.logger = slog.New(noteHandler{slog.NewTextHandler(noteWriter{w}, &slog.HandlerOptions{ReplaceAttr: untimed}), w})
	}
	return w.logger
}

func (h *taskHandle) Logger() *slog.Logger { return h.use().Logger() }

type noteHandler struct {
	slog.Handler
	world *World
}

func (h noteHandler) Enabled(context.Context, slog.Level) bool { return h.world.telling() }

func (h noteHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	if !h.world.telling() {
		return h
	}
	return noteHandler{h.Handler.WithAttrs(attrs), h.world}
}

func (h noteHandler) WithGroup(name string) slog.Handler {
	return noteHandler{h.Handler.WithGroup(name), h.world}
}

type noteWriter struct{ world *World }

func (n noteWriter) Write(line []byte) (int, error) {
	if n.world.telling() {
		n.world.recording.note(story.Log, strings.TrimSuffix(string(line), "\n"))
	}
	return len(line), nil
}
