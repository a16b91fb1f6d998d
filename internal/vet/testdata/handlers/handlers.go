package handlers

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/internal/vet/testdata/helper"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

type Server struct {
	peers map[machine.ID]int
	work  chan int
	via   interface{ Carry(*machine.Context) }
}

func (*Server) Define(*machine.Def) {}

func (s *Server) order(c *machine.Context) {
	for peer := range s.peers { // want ranging over a map
		c.Send(peer, 1)
	}
	for range maps.Values(s.peers) { // want ranging over a map
		s.spawn(c)
	}
	for _, peer := range slices.Collect(maps.Keys(s.peers)) { // want ranging over a map
		helper.Notify(c, peer)
	}
	for range s.peers { // want ranging over a map
		s.via.Carry(c)
	}
	for _, peer := range slices.SortedFunc(maps.Keys(s.peers), machine.ID.Compare) {
		c.Send(peer, 1)
	}
	sum := 0
	for peer, n := range s.peers {
		sum += helper.Double(n)
		c.Assert(n > 0, "empty")
		helper.Describe(c, peer)
	}
	c.Send(c.Self(), sum)
}

func (s *Server) spawn(c *machine.Context) { c.Create(&Server{}) }

func (s *Server) world(c *machine.Context) {
	_ = time.Now() // want time.Now reads the real clock
	_ = c.Now().Add(time.Second).After(c.Now())
	time.Sleep(1)    // want time.Sleep blocks
	_ = rand.IntN(3) // want rand.IntN is randomness
	_ = rand.New(rand.NewPCG(1, 2)).IntN(3)
	go s.idle()        // want starts a goroutine
	s.work <- 1        // want uses a channel
	<-s.work           // want uses a channel
	for range s.work { // want uses a channel
	}
	select { // want uses a channel
	case <-s.work:
	default:
	}
	_ = helper.Stamp() // want in helper.Stamp, at helper.go:11: time.Now
	deep(3)

	_ = time.Now() //pswb:ignore it is only logged
	_ = time.Now() // want time.Now
	//pswb:ignore
	_ = time.Now()

	c.Go(func(t *machine.Task) any {
		<-t.Done()
		s.idle()
		return time.Now()
	})
	failover.Supervise(c, func() machine.Machine {
		return &Server{peers: map[machine.ID]int{{}: rand.Int()}} // want rand.Int
	})
}

func deep[N int](n N) {
	if n > 0 {
		deep(n - 1)
	}
	func() { _ = time.Since(time.Time{}) }() // want time.Since
}

// No handler calls idle.
func (s *Server) idle() { time.Sleep(time.Second) }

var watch = func(*monitor.Context) { _ = time.Now() } // want time.Now
