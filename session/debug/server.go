//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"context"
	"encoding/gob"
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
)

func supported() error { return nil }

func init() {
	if len(os.Args) == 2 && os.Args[1] == serverArg {
		replies := os.Stdout
		os.Stdout = os.Stderr // Delve prints now and then
		// The terminal's signals are for the parent; its end closes the input.
		signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
		const gcPercent = 400 // Each restart reads the debug information anew, which makes much garbage.
		debug.SetGCPercent(gcPercent)
		serve(os.Stdin, replies)
		os.Exit(0)
	}
}

// serve answers requests until the input ends.
func serve(in io.Reader, out io.Writer) {
	type job struct {
		request
		ctx context.Context
	}
	jobs := make(chan job, 1)
	go func() {
		defer close(jobs)
		interrupt := func() {}
		for requests := gob.NewDecoder(in); ; {
			var q request
			err := requests.Decode(&q)
			interrupt()
			if err != nil {
				return
			}
			if !q.Interrupt {
				ctx, cancel := context.WithCancel(context.Background())
				interrupt = cancel
				jobs <- job{q, ctx}
			}
		}
	}()
	var p replay
	defer p.close()
	replies := gob.NewEncoder(out)
	for j := range jobs {
		r, err := p.answer(j.ctx, j.request)
		if err != nil {
			r.Error = err.Error()
		}
		if replies.Encode(r) != nil {
			return
		}
	}
}

func (p *replay) answer(ctx context.Context, q request) (r reply, err error) {
	p.ctx = ctx
	switch {
	case q.Launch != nil:
		err = p.launch(q.Launch)
	case q.Move != nil:
		r.Moment, err = p.move(*q.Move)
	case q.Query != nil:
		r.Variables, err = p.variables(*q.Query)
	case q.Slide != nil:
		r.Line, _, err = p.slide(q.Slide.File, q.Slide.Line)
	default:
		err = errors.New("empty request")
	}
	return r, err
}
