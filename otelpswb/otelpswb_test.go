package otelpswb_test

import (
	"context"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/otelpswb"
)

type (
	fetch   struct{ ReplyTo machine.ID }
	fetched struct{ ReplyTo machine.ID }
	crash   struct{}
	noise   struct{}
	loop    struct {
		Left    int
		ReplyTo machine.ID
	}
)

type worker struct{}

func (*worker) Define(d *machine.Def) {
	d.State("Idle",
		machine.On((*worker).fetch), machine.On((*worker).fetched), machine.On((*worker).crash),
		machine.On((*worker).loop), machine.Ignore[noise]())
}

func (*worker) fetch(c *machine.Context, e fetch) {
	c.Go(func(*machine.Task) any { return fetched(e) })
}

func (*worker) fetched(c *machine.Context, e fetched) { c.Send(e.ReplyTo, true) }

func (*worker) crash(*machine.Context, crash) { panic("on purpose") }

func (*worker) loop(c *machine.Context, e loop) {
	if e.Left == 1 {
		c.Send(e.ReplyTo, true)
		return
	}
	c.Send(c.Self(), loop{e.Left - 1, e.ReplyTo})
}

// A fixture is a supervised worker that reports to the SDK. Its name must appear in no label.
type fixture struct {
	t       *testing.T
	rt      *machine.Runtime
	service machine.ID
	tracer  trace.Tracer
	spans   *tracetest.SpanRecorder
	metrics *sdkmetric.ManualReader
}

func start(t *testing.T, opts ...otelpswb.Option) *fixture {
	f := &fixture{t: t, spans: tracetest.NewSpanRecorder(), metrics: sdkmetric.NewManualReader()}
	tracers := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(f.spans))
	meters := sdkmetric.NewMeterProvider(sdkmetric.WithReader(f.metrics))
	observe, err := otelpswb.New(append(opts, otelpswb.WithTracerProvider(tracers), otelpswb.WithMeterProvider(meters))...)
	require.NoError(t, err)
	f.tracer = tracers.Tracer("test")
	f.rt = machine.NewRuntime(observe, machine.WithLogger(slog.New(slog.DiscardHandler)))
	require.NoError(t, f.rt.Run(t.Context(), func(c *machine.Context) {
		f.service = failover.Supervise(c, func() machine.Machine { return &worker{} }, failover.Named("customer42"))
	}))
	return f
}

func (f *fixture) ask(ctx context.Context, request func(machine.ID) any) error {
	_, err := machine.Ask[bool](ctx, f.rt, f.service, request)
	return err
}

// stop returns the spans, once all work is over.
func (f *fixture) stop() []sdktrace.ReadOnlySpan {
	require.NoError(f.t, f.rt.Shutdown(f.t.Context()))
	return f.spans.Ended()
}

func toFetch(replyTo machine.ID) any { return fetch{replyTo} }
func toCrash(machine.ID) any         { return crash{} }

func TestEachSpanIsAChildOfItsCause(t *testing.T) {
	f := start(t)
	ctx, request := f.tracer.Start(t.Context(), "request")
	require.NoError(t, f.ask(ctx, toFetch))
	require.ErrorIs(t, f.ask(ctx, toCrash), machine.ErrCrashed)
	request.End()

	spans, names := f.stop(), map[trace.SpanID]string{}
	for _, s := range spans {
		names[s.SpanContext().SpanID()] = s.Name()
	}
	parents := map[string]string{}
	for _, s := range spans {
		parents[s.Name()] = names[s.Parent().SpanID()]
		require.Equal(t, s.Name() == "worker.Idle on crash", s.Status().Code == codes.Error, s.Name())
		attrs := attribute.NewSet(s.Attributes()...)
		require.Equal(t, s.Name() != "request", attrs.HasValue("pswb.machine.id"), s.Name())
	}
	require.Equal(t, map[string]string{
		"request":                "",
		"worker.Idle on fetch":   "request",
		"worker.Idle task":       "worker.Idle on fetch",
		"worker.Idle on fetched": "worker.Idle task",
		"worker.Idle on crash":   "request",
	}, parents)
}

func TestNoTraceIsEndless(t *testing.T) {
	const rounds = 600
	background := []otelpswb.Option{otelpswb.WithBackgroundTraces()}
	for _, test := range []struct {
		name   string
		traced bool
		opts   []otelpswb.Option
		want   []int // the sizes of the loop's traces
	}{
		{"untraced", false, nil, nil},
		{"traced", true, nil, []int{256}},
		{"background", false, background, []int{256, 256, 88}},
		{"traced and background", true, background, []int{256, 256, 88}},
	} {
		t.Run(test.name, func(t *testing.T) {
			f, ctx := start(t, test.opts...), t.Context()
			if test.traced {
				ctx, _ = f.tracer.Start(ctx, "request")
			}
			require.NoError(t, f.ask(ctx, func(replyTo machine.ID) any { return loop{rounds, replyTo} }))
			var sizes []int
			var last trace.TraceID
			for _, s := range f.stop() {
				if s.Name() != "worker.Idle on loop" {
					continue
				}
				if id := s.SpanContext().TraceID(); id != last {
					last, sizes = id, append(sizes, 0)
				}
				sizes[len(sizes)-1]++
			}
			require.Equal(t, test.want, sizes)
		})
	}
}

func TestMetricsAreLabelledWithTypesAndStates(t *testing.T) {
	f := start(t)
	require.NoError(t, f.rt.Send(f.service, noise{}))
	require.ErrorIs(t, f.ask(t.Context(), toCrash), machine.ErrCrashed)
	require.NoError(t, f.ask(t.Context(), toFetch))
	require.Empty(t, f.stop())

	var collected metricdata.ResourceMetrics
	require.NoError(t, f.metrics.Collect(t.Context(), &collected))
	counts := map[string]int{}
	note := func(name string, labels attribute.Set, n int) {
		for _, label := range labels.ToSlice() {
			name += " " + label.Value.AsString()
		}
		require.NotContains(t, name, "customer42")
		counts[name] = n
	}
	for _, m := range collected.ScopeMetrics[0].Metrics {
		switch data := m.Data.(type) {
		case metricdata.Sum[int64]:
			for _, p := range data.DataPoints {
				note(m.Name, p.Attributes, int(p.Value))
			}
		case metricdata.Histogram[int64]:
			for _, p := range data.DataPoints {
				note(m.Name, p.Attributes, int(p.Count))
			}
		case metricdata.Histogram[float64]:
			for _, p := range data.DataPoints {
				note(m.Name, p.Attributes, int(p.Count))
			}
		}
	}
	require.Subset(t, counts, map[string]int{
		"pswb.handler.duration fetch worker Idle event":  1,
		"pswb.task.duration worker Idle task":            1,
		"pswb.inbox.depth worker":                        3,
		"pswb.transitions worker  Idle":                  2,
		"pswb.drops the machine ignores it noise worker": 1,
		"pswb.failures panic worker":                     1,
		"pswb.restarts workerService":                    1,
	})
}

func TestUntracedWorkGrowsNoContext(t *testing.T) {
	observe, err := otelpswb.New()
	require.NoError(t, err)
	seen := map[context.Context]bool{}
	rt := machine.NewRuntime(observe, machine.WithObserver(machine.Observer{
		Work: func(ctx context.Context, _ machine.Work) (context.Context, func(machine.Result)) {
			seen[ctx] = true
			return ctx, nil
		},
	}))
	_, err = machine.Ask[bool](t.Context(), rt, rt.Create(&worker{}), func(replyTo machine.ID) any { return loop{100, replyTo} })
	require.NoError(t, err)
	require.NoError(t, rt.Shutdown(t.Context()))
	require.Len(t, seen, 1)
}
