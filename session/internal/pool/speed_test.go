package pool

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/worker"
)

// A sleeper stands for a remote worker that takes a second over a batch. Its
// replies are encoded beforehand, and decoded as a real one's are, so that all
// the work that is measured is the coordinator's.
type sleeper struct {
	requests chan wire.Request
	replies  chan wire.Reply
	ctx      context.Context
	dismiss  func()
}

const (
	simulatedRows    = 300
	simulatedReports = 10 // to a batch, the last of them Done
	simulatedBatch   = time.Second
	marker           = "marker"
)

// script holds a worker's first reply, which describes the rows, and those of every batch.
func script() (first []byte, batch [][]byte) {
	result := job.Result{Strategies: []job.Tally{{Name: "random"}}}
	for i := range simulatedRows {
		key := coverage.Key{Kind: coverage.Event, Package: "example.com/service", Machine: fmt.Sprint("Machine", i/30), State: "Working", Event: fmt.Sprint("Event", i)}
		result.Coverage = append(result.Coverage, coverage.Row{Key: key, Counts: coverage.Counts{Hits: int64(37 * i), Crashes: 3}})
	}
	var buf bytes.Buffer
	w := wire.NewWriter(&buf, marker)
	encode := func(r wire.Reply) []byte {
		buf.Reset()
		w.Write(r)
		return bytes.Clone(buf.Bytes())
	}
	first = encode(wire.Reply{Progress: &result})
	for result.Iterations = 1; result.Iterations < simulatedReports; result.Iterations++ {
		batch = append(batch, encode(wire.Reply{Progress: &result}))
	}
	return first, append(batch, encode(wire.Reply{Done: &result}))
}

func (s *sleeper) run(first []byte, batch [][]byte) {
	defer close(s.replies)
	stream := bytes.NewBuffer(bytes.Clone(first))
	reader := wire.NewReader(stream, marker, io.Discard)
	reader.Read()
	for {
		var request wire.Request
		select {
		case request = <-s.requests:
		case <-s.ctx.Done():
			return
		}
		if request.Batch == nil {
			continue
		}
		began := time.Now() // a pipe lets a worker run on while its reports wait
		reported := time.Duration(0)
		for i, line := range batch {
			due := simulatedBatch * time.Duration(i+1) / simulatedReports
			if due < simulatedBatch && due-reported < request.Batch.Quiet {
				continue
			}
			reported = due
			time.Sleep(time.Until(began.Add(due)))
			stream.Write(line)
			reply, _ := reader.Read()
			select {
			case s.replies <- reply:
			case <-s.ctx.Done():
				return
			}
		}
	}
}

func (s *sleeper) Send(r wire.Request)        { s.requests <- r }
func (s *sleeper) Replies() <-chan wire.Reply { return s.replies }
func (s *sleeper) Dismiss()                   { s.dismiss() }
func (s *sleeper) End() worker.Exit           { return worker.Exit{} }

// BenchmarkCoordinator reports how much of their time simulated workers spend
// working, while a front asks for a Snapshot five times a second.
func BenchmarkCoordinator(b *testing.B) {
	const window = 10 * time.Second
	first, batch := script()
	for _, workers := range []int{100, 1000, 4000} {
		b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
			c := Start(Plan{
				Settings: job.Settings{Iterations: job.Endless}, Workers: workers, Release: Worker.Dismiss,
				Acquire: func(context.Context) (Worker, error) {
					s := &sleeper{requests: make(chan wire.Request, 16), replies: make(chan wire.Reply)}
					s.ctx, s.dismiss = context.WithCancel(context.Background())
					go s.run(first, batch)
					time.Sleep(rand.N(simulatedBatch)) // jobs do not start in step
					return s, nil
				},
			})
			time.Sleep(3 * simulatedBatch)
			before, polls, polling := c.Snapshot(), 0, time.Duration(0)
			for b.Loop() {
				for end := time.Now().Add(window); time.Now().Before(end); polls++ {
					began := time.Now()
					c.Snapshot()
					polling += time.Since(began)
					time.Sleep(200 * time.Millisecond)
				}
			}
			after := c.Snapshot()
			c.Stop()
			<-c.Done()
			worked := float64(after.Result.Iterations-before.Result.Iterations) / simulatedReports * simulatedBatch.Seconds()
			b.ReportMetric(100*worked/(after.Elapsed-before.Elapsed).Seconds()/float64(workers), "%busy")
			b.ReportMetric(polling.Seconds()*1000/float64(polls), "ms/status")
			b.ReportMetric(0, "ns/op")
		})
	}
}
