// Poolmanagerd runs the PoolManager's machines on the production runtime, behind
// an HTTP API on loopback. Its rows are in a bbolt file, and so are the VMs of a
// stand-in for the provider. It may be killed at any moment.
//
//	POST   /pools                 {"name": "web", "account": "alice", "size": 3, "cores": 2}
//	GET    /pools/{pool}
//	POST   /pools/{pool}/resize   {"size": 5}
//	POST   /pools/{pool}/cancel
//	DELETE /pools/{pool}
//	POST   /vms/{vm}/unhealthy    plays the scheduler's part
//	GET    /debug/machines        with -inspect: the machines, and what they have reached
//
// It prints its address on standard output, and logs to standard error. With
// -telemetry it also writes OpenTelemetry's spans and metrics.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/pswb/pswb/examples/poolmanager"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/inspect"
)

const (
	storageFile  = "storage.db"
	providerFile = "provider.db"
)

// inboxLimit bounds the memory that a flood of requests can take. It is far above what the
// machines send each other, since they do not repeat an event that is dropped.
const inboxLimit = 10_000

type options struct {
	dir       string
	listen    netip.AddrPort
	delay     time.Duration
	telemetry string
	inspect   bool
	log       slog.Handler // nil means the default
}

func main() {
	var o options
	flag.StringVar(&o.dir, "dir", "", "the `folder` for the daemon's files (required)")
	flag.TextVar(&o.listen, "listen", netip.MustParseAddrPort("127.0.0.1:0"), "the loopback `address` to serve on; port 0 picks a free one")
	flag.DurationVar(&o.delay, "delay", 2*time.Second, "how long the provider takes to start VMs")
	flag.StringVar(&o.telemetry, "telemetry", "", "append OpenTelemetry's spans and metrics to this `file` as JSON; - is standard output")
	flag.BoolVar(&o.inspect, "inspect", false, "show the machines at /debug/machines")
	flag.Parse()
	if o.dir == "" || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := run(ctx, o, func(url string) { fmt.Println(url) }); err != nil {
		fmt.Fprintln(os.Stderr, "poolmanagerd:", err)
		os.Exit(1)
	}
}

// run serves until ctx ends. It calls listening once requests can be made.
func run(ctx context.Context, o options, listening func(url string)) (err error) {
	if !o.listen.Addr().IsLoopback() {
		return fmt.Errorf("%v is not a loopback address, and the API has no authentication", o.listen.Addr())
	}
	rows, err := openDB(filepath.Join(o.dir, storageFile))
	if err != nil {
		return err
	}
	defer rows.Close()
	cloud, err := openDB(filepath.Join(o.dir, providerFile))
	if err != nil {
		return err
	}
	defer cloud.Close()
	listener, err := net.Listen("tcp", o.listen.String())
	if err != nil {
		return err
	}
	defer listener.Close()

	tel, err := startTelemetry(o.telemetry)
	if err != nil {
		return err
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.Background(), requestTimeout)
		defer cancel()
		err = errors.Join(err, tel.stop(ctx))
	}()
	if o.log == nil {
		o.log = slog.Default().Handler()
	}
	logger := slog.New(traceLog{o.log})

	mux := http.NewServeMux()
	opts := []machine.RuntimeOption{tel.observe, machine.WithLogger(logger), machine.WithInboxLimit(inboxLimit)}
	if o.inspect {
		machines := inspect.New()
		mux.Handle("/debug/machines", machines)
		opts = append(opts, machines.RuntimeOption())
	}
	rt := machine.NewRuntime(opts...)
	a := &api{runtime: rt, scheduler: scheduler{rows}, tracer: tel.tracer, logger: logger}
	cfg := &poolmanager.Config{
		Storage:        newStorage(rows),
		Provider:       provider{cloud, o.delay},
		Scheduler:      a.scheduler,
		Accounts:       map[string]int{"alice": 64, "bob": 16},
		Subscriptions:  []poolmanager.Subscription{{Name: "east", Limit: 10}, {Name: "west", Limit: 30}},
		DeploymentSize: 4,
		RogueLimit:     8,
	}
	err = a.runtime.Run(context.WithoutCancel(ctx), func(c *machine.Context) {
		a.service = failover.Supervise(c, func() machine.Machine { return &poolmanager.PoolServer{Config: cfg} })
	})
	if err != nil {
		return err
	}

	mux.Handle("/", a.routes())
	server := &http.Server{Handler: mux, ReadTimeout: requestTimeout}
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	listening("http://" + listener.Addr().String())
	select {
	case err = <-served:
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*requestTimeout)
	defer cancel()
	return errors.Join(err, server.Shutdown(ctx), a.runtime.Shutdown(ctx))
}
