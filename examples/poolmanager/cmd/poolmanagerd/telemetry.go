package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/stdout/stdoutmetric"
	"go.opentelemetry.io/otel/exporters/stdout/stdouttrace"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/otelpswb"
)

const serviceName = "poolmanagerd"

// telemetry is the daemon's use of OpenTelemetry.
type telemetry struct {
	tracer  trace.Tracer                // for the spans of HTTP requests
	observe machine.RuntimeOption       // does nothing if telemetry is off
	stop    func(context.Context) error // writes what is left
}

// startTelemetry appends spans and metrics to a file, as lines of JSON. The
// path "-" means standard output, and "" turns telemetry off.
func startTelemetry(path string) (*telemetry, error) {
	switch path {
	case "":
		return &telemetry{tracer: noop.Tracer{}, stop: func(context.Context) error { return nil }}, nil
	case "-":
		return exportTo(os.Stdout, func() error { return nil })
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, fmt.Errorf("-telemetry: %w", err)
	}
	return exportTo(file, file.Close)
}

// exportTo calls closeFile when the telemetry stops, or if it cannot start.
func exportTo(file *os.File, closeFile func() error) (*telemetry, error) {
	spans, spansErr := stdouttrace.New(stdouttrace.WithWriter(file))
	metrics, metricsErr := stdoutmetric.New(stdoutmetric.WithWriter(file))
	if spansErr != nil || metricsErr != nil {
		return nil, errors.Join(spansErr, metricsErr, closeFile())
	}
	service := resource.NewSchemaless(attribute.String("service.name", serviceName))
	tracers := sdktrace.NewTracerProvider(sdktrace.WithResource(service), sdktrace.WithBatcher(spans))
	meters := sdkmetric.NewMeterProvider(sdkmetric.WithResource(service), sdkmetric.WithReader(sdkmetric.NewPeriodicReader(metrics)))
	stop := func(ctx context.Context) error {
		return errors.Join(tracers.Shutdown(ctx), meters.Shutdown(ctx), closeFile())
	}
	observe, err := otelpswb.New(otelpswb.WithTracerProvider(tracers), otelpswb.WithMeterProvider(meters))
	if err != nil {
		return nil, errors.Join(err, stop(context.Background()))
	}
	return &telemetry{tracers.Tracer(serviceName), observe, stop}, nil
}

// A traceLog adds the ID of the trace, if there is one, to each line of a log.
type traceLog struct{ slog.Handler }

func (l traceLog) Handle(ctx context.Context, r slog.Record) error {
	if span := trace.SpanContextFromContext(ctx); span.IsValid() {
		r = r.Clone()
		r.AddAttrs(slog.String("trace_id", span.TraceID().String()))
	}
	return l.Handler.Handle(ctx, r)
}

func (l traceLog) WithAttrs(attrs []slog.Attr) slog.Handler {
	return traceLog{l.Handler.WithAttrs(attrs)}
}

func (l traceLog) WithGroup(name string) slog.Handler { return traceLog{l.Handler.WithGroup(name)} }
