package live

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/internal/core"
)

func (a *actor) Dropped(env core.Envelope, why core.DropReason) { a.rt.dropped(&a.Actor, env, why) }

func (rt *Runtime) dropped(to *core.Actor, env core.Envelope, why core.DropReason) {
	if env.Tag != nil && env.Tag.ReplyTo != nil {
		askerOf(env).end(Answer{Dropped: why})
	}
	if why != core.Ignored && !isOwn(env) {
		rt.logDrop(to, env, why)
	}
	if rt.OnDrop != nil {
		rt.callBack(to, func() { rt.OnDrop(to, env.Event, why) })
	}
	if v := env.Unhandled(to, why); v != nil && why != core.NoRule {
		rt.report(Failure{Violation: v, Actor: to})
	}
}

// dropLogInterval is the least time between two lines about drops for one reason.
const dropLogInterval = time.Second

// dropLog bounds the rate at which drops are logged.
type dropLog struct {
	mu       sync.Mutex
	last     map[core.DropReason]time.Time
	unlogged map[core.DropReason]int
	flush    *time.Timer // is set while some are unlogged
}

func (rt *Runtime) logDrop(to *core.Actor, env core.Envelope, why core.DropReason) {
	l, now := &rt.dropLog, time.Now()
	l.mu.Lock()
	if l.last == nil {
		l.last, l.unlogged = map[core.DropReason]time.Time{}, map[core.DropReason]int{}
	}
	if now.Sub(l.last[why]) < dropLogInterval {
		l.unlogged[why]++
		if l.flush == nil {
			l.flush = time.AfterFunc(2*dropLogInterval, rt.flushDropLog)
		}
		l.mu.Unlock()
		return
	}
	unlogged := l.unlogged[why]
	l.last[why], l.unlogged[why] = now, 0
	l.mu.Unlock()
	rt.log(valuesOf(causeOf(env)), slog.LevelWarn, "event dropped",
		"machine", to.String(), "event", core.EventName(env.Event), "reason", string(why), "unlogged", unlogged)
}

// flushDropLog logs how many drops have been left out since the last line.
func (rt *Runtime) flushDropLog() {
	l := &rt.dropLog
	l.mu.Lock()
	unlogged := maps.Clone(l.unlogged)
	clear(l.unlogged)
	if l.flush != nil {
		l.flush.Stop()
		l.flush = nil
	}
	l.mu.Unlock()
	for _, why := range slices.Sorted(maps.Keys(unlogged)) {
		if unlogged[why] > 0 {
			rt.log(context.Background(), slog.LevelWarn, "more events were dropped", "reason", string(why), "unlogged", unlogged[why])
		}
	}
}
