package value

import (
	"fmt"
	"math/big"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

type (
	says     string
	panicky  float64
	exits    int
	blocks   int
	box      struct{ v any }
	promoted struct {
		netip.Addr
		Port int
	}
	overrides struct{ netip.Addr }
	counted   struct {
		mu    sync.Mutex
		calls map[string]*int
	}
	calls struct{ do func() }
	chain struct{ next *chain }
)

var unblock = make(chan struct{})

func (s says) String() string    { return string(s) }
func (panicky) String() string   { panic("no") }
func (exits) String() string     { runtime.Goexit(); return "" }
func (blocks) String() string    { <-unblock; return "" }
func (overrides) String() string { return "mine" }
func (c calls) String() string   { c.do(); return "called" }

func (c *chain) String() string {
	if c == nil {
		return ""
	}
	return c.next.String() + "."
}

func (c *counted) String() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	*c.calls["String"]++
	return fmt.Sprint("call ", *c.calls["String"])
}

func TestValuesPrintByTheirMethods(t *testing.T) {
	addr := netip.MustParseAddr("10.0.0.1")
	_, subnet, _ := net.ParseCIDR("10.0.0.0/8")
	loop := &chain{}
	loop.next = loop
	for want, v := range map[string]any{
		`Addr(10.0.0.1)`:                    addr,
		`*Int(-7)`:                          big.NewInt(-7),
		`{n: 7}`:                            struct{ n big.Int }{*big.NewInt(7)},
		`{n: 10.0.0.0/8}`:                   struct{ n net.IPNet }{*subnet},
		`{10.0.0.1: 10.0.0.2}`:              map[netip.Addr]net.IP{addr: net.IPv4(10, 0, 0, 2)},
		`2000-01-02T03:04:05-05:00`:         time.Date(2000, 1, 2, 3, 4, 5, 0, time.FixedZone("", -5*3600)),
		`error "dial: closed"`:              &net.OpError{Op: "dial", Err: fmt.Errorf("%w", &net.AddrError{Err: "closed"})},
		`a\n\x1b[2J"b"`:                     says("a\n\x1b[2J\"b\""),
		`promoted{Addr: 10.0.0.1, Port: 1}`: promoted{addr, 1},
		`overrides(mine)`:                   overrides{addr},
		`[nil]`:                             []*big.Int{nil},
		`1.5`:                               panicky(1.5),
		`2`:                                 exits(2),
		`[3, 4]`:                            []blocks{3, 4},
		`calls{do: func}`:                   calls{func() { t.Error("a function of the original was called") }},
		`*chain{next: cycle}`:               loop,
	} {
		require.Contains(t, Event(box{v}), want+"}")
	}
	require.Less(t, len(Event(says(strings.Repeat("\n", 10_000)))), 2*maxText)
}

func TestAMethodRunsOnAnUnlockedCopy(t *testing.T) {
	c := &counted{calls: map[string]*int{"String": new(0)}}
	c.mu.Lock()
	defer c.mu.Unlock()
	require.Equal(t, "*counted(call 1)", Event(c))
	require.Zero(t, *c.calls["String"])
}

func TestTextCallsNoMethods(t *testing.T) {
	require.Equal(t, `{"a": 1}`, Text(map[says]time.Duration{"a": 1}))
}
