package live

import (
	"context"
	cryptorand "crypto/rand"
	"log/slog"
	"math/rand/v2"

	"github.com/pswb/pswb/internal/core"
)

type globalSource struct{}

func (globalSource) Uint64() uint64 { return rand.Uint64() }

// random has no state of its own, so all machines share it.
var random = func() *core.Rand {
	r := &core.Rand{}
	r.Init(globalSource{}, cryptorand.Reader)
	return r
}()

func (a *actor) Rand() *core.Rand { return random }

func (a *actor) OrdersMaps() bool { return false }

func (a *actor) Done() {}

func (a *actor) Goal(name string, ok bool) { a.rt.goal(name, ok) }

func (m *monitor) Goal(name string, ok bool) { m.rt.goal(name, ok) }

func (rt *Runtime) goal(name string, ok bool) {
	if o := rt.tree.Observer; o != nil {
		o.Goal(name, ok)
	}
}

func (a *actor) NextCall() int32 { return a.rt.calls.Add(1) }

func (a *actor) Logger() *slog.Logger { return a.logger(a.Top(), a.worker.cause) }

func (t *task) Logger() *slog.Logger { return t.logger(t.state, t.cause) }

func (a *actor) logger(state *core.State, cause *core.Cause) *slog.Logger {
	handler := a.rt.Logger.Handler().WithAttrs([]slog.Attr{slog.String("machine", a.String()), slog.String("state", state.Name)})
	if cause != nil {
		handler = causedHandler{handler, valuesOf(cause)}
	}
	return slog.New(handler)
}

// A causedHandler gives the values of a cause to the records that are logged without them.
type causedHandler struct {
	slog.Handler
	values context.Context
}

func (h causedHandler) Handle(ctx context.Context, r slog.Record) error {
	return h.Handler.Handle(taskContext{ctx, h.values}, r)
}

func (h causedHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return causedHandler{h.Handler.WithAttrs(attrs), h.values}
}

func (h causedHandler) WithGroup(name string) slog.Handler {
	return causedHandler{h.Handler.WithGroup(name), h.values}
}
