// Package otelpswb reports what the machines of a production runtime do to OpenTelemetry.
// Pass the option that [New] returns to [machine.NewRuntime].
//
// # Traces
//
// Each handler and task that comes of a [machine.Ask] has a span, if the Ask's context has one.
// The first is a child of the Ask's span, and each later one is a child of the handler or task
// that caused it. A span has the status Error if its handler or task fails. Work that no traced
// request caused, such as start-up and ticks, has no spans without [WithBackgroundTraces].
//
// A trace ends 256 spans below its request, since a request may start a loop that never ends.
//
// # Metrics
//
//	pswb.handler.duration  seconds, by machine type, state, kind of handler and event type
//	pswb.task.duration     seconds, by machine type and state
//	pswb.inbox.depth       the events that wait as a handler begins, by machine type
//	pswb.transitions       by machine type, old state and new state
//	pswb.drops             by machine type, event type and reason
//	pswb.failures          by machine type and kind of failure
//	pswb.restarts          by the type of the service
//
// Labels and the names of spans never hold an ID, or a name that was given with Named.
// A span has its machine's ID as the attribute pswb.machine.id.
//
// # In a module made by pswb init
//
// The copy of the library in third_party/pswb leaves this package out, so that it needs only the
// standard library. Add it from a checkout of the same version of pswb, here at $PSWB:
//
//	mkdir third_party/pswb/otelpswb
//	cp $PSWB/otelpswb/otelpswb.go third_party/pswb/otelpswb
//	go get go.opentelemetry.io/otel@v1.48.0
//
// Then import it, and run go mod tidy.
package otelpswb

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/live"
	"github.com/pswb/pswb/machine"
)

// scope names this package to the providers.
const scope = "github.com/pswb/pswb/otelpswb"

// maxDepth is the longest chain of spans in a trace. After it the runtime gives up their contexts.
const maxDepth = live.MaxHops

// The attributes of metrics and spans.
const (
	typeKey     = attribute.Key("pswb.machine.type")
	idKey       = attribute.Key("pswb.machine.id")
	stateKey    = attribute.Key("pswb.state")
	fromKey     = attribute.Key("pswb.state.from")
	toKey       = attribute.Key("pswb.state.to")
	kindKey     = attribute.Key("pswb.work.kind")
	eventKey    = attribute.Key("pswb.event.type")
	reasonKey   = attribute.Key("pswb.drop.reason")
	failureKey  = attribute.Key("pswb.failure.kind")
	functionKey = attribute.Key("code.function.name")
)

// The SDK's default buckets suit neither handlers, which take microseconds, nor inboxes, which are mostly empty.
var (
	secondsBuckets = metric.WithExplicitBucketBoundaries(1e-6, 1e-5, 1e-4, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10, 60)
	depthBuckets   = metric.WithExplicitBucketBoundaries(0, 1, 4, 16, 64, 256, 1024, 4096, 16384, 65536)
)

// An Option adjusts [New].
type Option struct{ apply func(*config) }

type config struct {
	tracers    trace.TracerProvider
	meters     metric.MeterProvider
	background bool
}

// WithTracerProvider sets where spans go. The default, also for nil, is the global provider.
func WithTracerProvider(p trace.TracerProvider) Option {
	return Option{func(c *config) {
		if p != nil {
			c.tracers = p
		}
	}}
}

// WithMeterProvider sets where metrics go. The default, also for nil, is the global provider.
func WithMeterProvider(p metric.MeterProvider) Option {
	return Option{func(c *config) {
		if p != nil {
			c.meters = p
		}
	}}
}

// WithBackgroundTraces has work that no traced request caused start a trace of its own. Work that
// goes on past the end of a trace then starts a new one too. That has a link to the span of
// the request, if there was one.
func WithBackgroundTraces() Option {
	return Option{func(c *config) { c.background = true }}
}

// New returns the option that makes a runtime report to OpenTelemetry.
// It fails if the meter provider refuses an instrument.
func New(opts ...Option) (machine.RuntimeOption, error) {
	c := config{tracers: otel.GetTracerProvider(), meters: otel.GetMeterProvider()}
	for _, o := range opts {
		if o.apply != nil {
			o.apply(&c)
		}
	}
	o := &observer{tracer: c.tracers.Tracer(scope), background: c.background}
	err := o.makeInstruments(c.meters.Meter(scope))
	if err != nil {
		return machine.RuntimeOption{}, fmt.Errorf("otelpswb: making the metrics: %w", err)
	}
	return machine.WithObserver(machine.Observer{
		Work: o.work, Transition: o.transition, Drop: o.drop, Failure: o.failure, Restart: o.restart,
	}), nil
}

type observer struct {
	tracer     trace.Tracer
	background bool
	labels     sync.Map // from a site to its *labels

	handlerTime, taskTime                  metric.Float64Histogram
	inboxDepth                             metric.Int64Histogram
	transitions, drops, failures, restarts metric.Int64Counter
}

func (o *observer) makeInstruments(m metric.Meter) error {
	var errs []error
	seconds := func(name, description string) metric.Float64Histogram {
		h, err := m.Float64Histogram(name, metric.WithUnit("s"), metric.WithDescription(description), secondsBuckets)
		errs = append(errs, err)
		return h
	}
	counter := func(name, unit, description string) metric.Int64Counter {
		c, err := m.Int64Counter(name, metric.WithUnit(unit), metric.WithDescription(description))
		errs = append(errs, err)
		return c
	}
	o.handlerTime = seconds("pswb.handler.duration", "How long handlers take, with any wait in Receive.")
	o.taskTime = seconds("pswb.task.duration", "How long tasks take.")
	o.transitions = counter("pswb.transitions", "{transition}", "Changes of a machine's state.")
	o.drops = counter("pswb.drops", "{event}", "Events that will never be handled.")
	o.failures = counter("pswb.failures", "{failure}", "Failures, also those that a restart mends.")
	o.restarts = counter("pswb.restarts", "{restart}", "Restarts of supervised services.")
	var err error
	o.inboxDepth, err = m.Int64Histogram("pswb.inbox.depth", metric.WithUnit("{event}"),
		metric.WithDescription("The events that wait in the inbox as a handler begins."), depthBuckets)
	return errors.Join(append(errs, err)...)
}

// A site is a place where work happens. The program's text bounds how many there are.
type site struct {
	machineType string
	state       machine.State
	kind        machine.WorkKind
	event       string
}

// labels are made once for each site, since sets of attributes are slow to make.
type labels struct {
	spanName        string
	span            trace.SpanStartOption
	duration, depth []metric.RecordOption
}

func (o *observer) labelsOf(w machine.Work) *labels {
	s := site{w.Machine.Type(), w.State, w.Kind, w.Event}
	if known, ok := o.labels.Load(s); ok {
		return known.(*labels)
	}
	name := s.machineType
	if s.state != "" {
		name += "." + string(s.state)
	}
	if s.kind == machine.EventHandler {
		name += " on " + s.event
	} else {
		name += " " + string(s.kind)
	}
	attrs := []attribute.KeyValue{typeKey.String(s.machineType), stateKey.String(string(s.state)), kindKey.String(string(s.kind))}
	if s.event != "" {
		attrs = append(attrs, eventKey.String(s.event))
	}
	l := &labels{
		spanName: name,
		span:     trace.WithAttributes(attrs...),
		duration: []metric.RecordOption{metric.WithAttributes(attrs...)},
		depth:    []metric.RecordOption{metric.WithAttributes(typeKey.String(s.machineType))},
	}
	o.labels.Store(s, l)
	return l
}

func (o *observer) work(ctx context.Context, w machine.Work) (context.Context, func(machine.Result)) {
	l := o.labelsOf(w)
	ctx, span := o.startSpan(ctx, w, l)
	duration := o.taskTime
	if w.Kind != machine.TaskFunc {
		duration = o.handlerTime
		o.inboxDepth.Record(ctx, int64(w.Queued), l.depth...)
	}
	return ctx, func(r machine.Result) {
		duration.Record(ctx, r.Duration.Seconds(), l.duration...)
		if span == nil {
			return
		}
		if r.Failed {
			span.SetStatus(codes.Error, "failed; the runtime's log says why")
		}
		span.End()
	}
}

// startSpan returns ctx itself and a nil span for work that is not traced.
func (o *observer) startSpan(ctx context.Context, w machine.Work, l *labels) (context.Context, trace.Span) {
	parent := trace.SpanContextFromContext(ctx)
	if !o.background && (!parent.IsValid() || w.Depth >= maxDepth) {
		return ctx, nil
	}
	opts := []trace.SpanStartOption{l.span, trace.WithAttributes(idKey.String(w.Machine.String()), functionKey.String(w.Func))}
	if w.Depth > 0 && w.Depth%maxDepth == 0 && parent.IsValid() {
		opts = append(opts, trace.WithNewRoot(), trace.WithLinks(trace.Link{SpanContext: parent}))
	}
	return o.tracer.Start(ctx, l.spanName, opts...)
}

func count(c metric.Int64Counter, about machine.ID, attrs ...attribute.KeyValue) {
	c.Add(context.Background(), 1, metric.WithAttributes(append(attrs, typeKey.String(about.Type()))...))
}

func (o *observer) transition(t machine.Transition) {
	count(o.transitions, t.Machine, fromKey.String(string(t.From)), toKey.String(string(t.To)))
}

func (o *observer) drop(d machine.Drop) {
	count(o.drops, d.To, eventKey.String(core.EventName(d.Event)), reasonKey.String(d.Reason))
}

func (o *observer) failure(f *machine.Failure) {
	count(o.failures, f.Machine, failureKey.String(f.Kind))
}

func (o *observer) restart(service machine.ID, _ int) { count(o.restarts, service) }
