package live

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/violation"
)

// This file calls the user's code from the middle of the runtime's own work, which a panic must not cut short.

// callBack calls a drop handler or an observer about a machine. A panic in it goes to the failure handler.
func (rt *Runtime) callBack(about *core.Actor, call func()) {
	depth := panics.Depth()
	defer func() {
		if p := panics.Escaped(recover(), depth); p != nil {
			f := Failure{Violation: violation.Panicked(p), Actor: about, Panic: p.Value}
			rt.logFailure("failure in a drop handler or an observer", f)
			rt.callFailureHandler(f)
		}
	}()
	call()
}

func (rt *Runtime) log(ctx context.Context, level slog.Level, message string, args ...any) {
	defer func() {
		if p := recover(); p != nil {
			fmt.Fprintf(os.Stderr, "pswb: the logger panicked (%v) on: %s %v\n", p, message, args)
		}
	}()
	rt.Logger.Log(ctx, level, message, args...)
}

// logf is Logf of a machine, a task or a monitor.
func (rt *Runtime) logf(cause *core.Cause, key, who, format string, args []any) {
	if ctx := valuesOf(cause); rt.Logger.Enabled(ctx, slog.LevelInfo) {
		rt.log(ctx, slog.LevelInfo, fmt.Sprintf(format, args...), key, who)
	}
}
