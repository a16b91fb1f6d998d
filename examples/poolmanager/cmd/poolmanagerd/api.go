package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/pswb/pswb/examples/poolmanager"
	"github.com/pswb/pswb/machine"
)

const (
	requestTimeout = 30 * time.Second
	maxBody        = 4096
	retryAfter     = "1" // seconds; a first restart takes far less
)

// An api turns HTTP requests into events, and replies into JSON.
type api struct {
	runtime   *machine.Runtime
	service   machine.ID
	scheduler scheduler
	tracer    trace.Tracer
	logger    *slog.Logger
}

type poolJSON struct {
	State  poolmanager.PoolState `json:"state"`
	Target int                   `json:"target"`
	VMs    []string              `json:"vms"`
}

type errorJSON struct {
	Error string `json:"error"`
}

// An endpoint returns the body of a successful answer.
type endpoint func(*http.Request) (any, error)

func (a *api) routes() http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, success int, serve endpoint) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			ctx := propagation.TraceContext{}.Extract(r.Context(), propagation.HeaderCarrier(r.Header))
			ctx, span := a.tracer.Start(ctx, pattern, trace.WithSpanKind(trace.SpanKindServer))
			defer span.End()
			r = r.WithContext(ctx)
			r.Body = http.MaxBytesReader(w, r.Body, maxBody)
			code := success
			body, err := serve(r)
			if err != nil {
				code, body = statusOf(err), errorJSON{err.Error()}
			}
			span.SetAttributes(attribute.Int("http.response.status_code", code))
			if code == http.StatusServiceUnavailable {
				span.SetStatus(codes.Error, err.Error())
				w.Header().Set("Retry-After", retryAfter)
			}
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(code)
			json.NewEncoder(w).Encode(body) // it fails only if the client has gone
		})
	}
	handle("POST /pools", http.StatusAccepted, a.create)
	handle("GET /pools/{pool}", http.StatusOK, a.get)
	handle("POST /pools/{pool}/resize", http.StatusAccepted, a.resize)
	handle("POST /pools/{pool}/cancel", http.StatusAccepted, a.cancel)
	handle("DELETE /pools/{pool}", http.StatusAccepted, a.delete)
	handle("POST /vms/{vm}/unhealthy", http.StatusAccepted, a.unhealthy)
	return http.NewCrossOriginProtection().Handler(mux) // loopback alone does not keep web pages out
}

func statusOf(err error) int {
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, poolmanager.ErrInvalid):
		return http.StatusBadRequest
	case errors.Is(err, poolmanager.ErrNoPool), errors.Is(err, errNoVM):
		return http.StatusNotFound
	case errors.Is(err, poolmanager.ErrNameTaken), errors.Is(err, poolmanager.ErrDeleting):
		return http.StatusConflict
	case errors.Is(err, poolmanager.ErrOverQuota):
		return http.StatusUnprocessableEntity
	case errors.Is(err, poolmanager.ErrTooManyRogue):
		return http.StatusTooManyRequests
	}
	return http.StatusServiceUnavailable // every request may be repeated
}

func (a *api) ask(r *http.Request, request func(replyTo machine.ID) any) (any, error) {
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	reply, err := machine.Ask[poolmanager.Reply](ctx, a.runtime, a.service, request)
	if errors.Is(err, machine.ErrCrashed) {
		a.logger.WarnContext(ctx, "a request was lost in a crash", "request", r.Pattern, "error", err)
		return nil, fmt.Errorf("%w; the request may have taken effect, and is safe to repeat", err)
	}
	if err != nil {
		return nil, err
	}
	return poolJSON{reply.Status.State, reply.Status.Target, append([]string{}, reply.Status.VMs...)}, reply.Err
}

var errNoSize = fmt.Errorf(`%w: the body has no "size"`, poolmanager.ErrInvalid)

func (a *api) create(r *http.Request) (any, error) {
	body := struct {
		Name, Account string
		Size          *int
		Cores         int
	}{Cores: 1}
	if err := decode(r, &body); err != nil {
		return nil, err
	} else if body.Size == nil {
		return nil, errNoSize
	}
	return a.ask(r, func(replyTo machine.ID) any {
		return poolmanager.CreatePool{Pool: body.Name, Account: body.Account, Size: *body.Size, Cores: body.Cores, ReplyTo: replyTo}
	})
}

func (a *api) resize(r *http.Request) (any, error) {
	var body struct{ Size *int }
	if err := decode(r, &body); err != nil {
		return nil, err
	} else if body.Size == nil {
		return nil, errNoSize
	}
	return a.ask(r, func(replyTo machine.ID) any {
		return poolmanager.ResizePool{Pool: r.PathValue("pool"), Size: *body.Size, ReplyTo: replyTo}
	})
}

func (a *api) get(r *http.Request) (any, error) {
	return a.ask(r, func(replyTo machine.ID) any { return poolmanager.GetPool{Pool: r.PathValue("pool"), ReplyTo: replyTo} })
}

func (a *api) cancel(r *http.Request) (any, error) {
	return a.ask(r, func(replyTo machine.ID) any {
		return poolmanager.CancelResize{Pool: r.PathValue("pool"), ReplyTo: replyTo}
	})
}

func (a *api) delete(r *http.Request) (any, error) {
	return a.ask(r, func(replyTo machine.ID) any {
		return poolmanager.DeletePool{Pool: r.PathValue("pool"), ReplyTo: replyTo}
	})
}

func (a *api) unhealthy(r *http.Request) (any, error) {
	vm := r.PathValue("vm")
	pool, err := a.scheduler.mark(vm, poolmanager.Bad)
	if err != nil {
		return nil, err
	}
	return map[string]string{"pool": pool}, a.runtime.Send(a.service, poolmanager.Unhealthy{Pool: pool, VM: vm})
}

// decode reads a body that is one JSON object, with no fields but those of into.
func decode(r *http.Request, into any) error {
	d := json.NewDecoder(r.Body)
	d.DisallowUnknownFields()
	err := d.Decode(into)
	var mistyped *json.UnmarshalTypeError
	switch {
	case err == nil:
		if _, err := d.Token(); err == io.EOF {
			return nil
		}
		err = errors.New("there is more after the JSON object")
	case errors.As(err, &mistyped) && mistyped.Field != "":
		err = fmt.Errorf("%s must be of type %v, not %s", strings.ToLower(mistyped.Field), mistyped.Type, mistyped.Value)
	case err == io.EOF, mistyped != nil:
		err = errors.New("the body must be a JSON object")
	default:
		err = fmt.Errorf("in the body: %w", err)
	}
	return fmt.Errorf("%w: %w", poolmanager.ErrInvalid, err)
}
