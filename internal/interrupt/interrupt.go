// Package interrupt turns the signals that end the pswb command into the end of a
// context. While another program has the terminal, Ctrl-C is left to that program.
package interrupt

import (
	"context"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"
)

// borrowers counts the programs that have the terminal, or had it a moment ago.
var borrowers atomic.Int32

// grace is how long Ctrl-C is still ignored after such a program has ended. The
// signal that has ended it may reach this process later than the news of its end.
const grace = 500 * time.Millisecond

// Context returns a context that ends at Ctrl-C, SIGTERM or SIGHUP. Those are caught until stop is called.
func Context() (ctx context.Context, stop func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		for ctx.Err() == nil {
			select {
			case <-interrupts:
				if borrowers.Load() == 0 {
					cancel()
				}
			case <-signals:
				cancel()
			case <-ctx.Done():
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		signal.Stop(interrupts)
		cancel()
	}
}

// Lend calls run, which gives the terminal to another program. The terminal sends the
// signals of Ctrl-C and Ctrl-\ to both processes, and meanwhile they do not end this one.
func Lend(run func() error) error {
	// A signal is caught and dropped, since the other program would inherit one that is ignored.
	quits := make(chan os.Signal, 1)
	signal.Notify(quits, syscall.SIGQUIT)
	borrowers.Add(1)
	err := run()
	time.AfterFunc(grace, func() {
		borrowers.Add(-1)
		signal.Stop(quits)
	})
	return err
}
