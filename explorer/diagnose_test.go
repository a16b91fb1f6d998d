package explorer_test

import (
	"crypto/rand"
	"fmt"
	"maps"
	mathrand "math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

type receipt struct {
	Amount int
	ID     string
}

// A cashier fills its fields in one handler, and shows one of them in the next.
type cashier struct {
	Source  machine.State
	Hidden  func() string
	started time.Time
	id      string
	tills   map[string]bool
}

func (*cashier) Define(d *machine.Def) {
	d.State("Opening", machine.Entry((*cashier).open))
	d.State("ByRandom", machine.Entry((*cashier).draw))
	d.State("ByMap", machine.Entry((*cashier).pick))
	d.State("Hidden", machine.Entry((*cashier).ask))
	d.State("Printing", machine.Entry((*cashier).print))
}

func (k *cashier) open(c ctx) {
	k.started = time.Now() // It differs first, but does no harm.
	k.tills = map[string]bool{"north": true, "south": true, "east": true, "west": true}
	c.Goto(k.Source)
}

func (k *cashier) draw(c ctx) {
	for range k.tills {
		k.id = rand.Text()
	}
	c.Goto("Printing")
}

func (k *cashier) pick(c ctx) {
	k.id = k.anyTill()
	c.Goto("Printing")
}

func (k *cashier) anyTill() string {
	for till := range k.tills {
		return till
	}
	return ""
}

func (k *cashier) ask(c ctx) {
	for _, prefix := range []string{"id-"} {
		k.id = prefix + k.Hidden()
	}
	c.Goto("Printing")
}

func (k *cashier) print(c ctx) { c.Announce(receipt{1, k.id}) }

func TestNondeterminismIsFollowedBackToItsField(t *testing.T) {
	for _, tc := range []struct{ source, writer, cause, wrong string }{
		{"ByRandom", "draw", "likely cause: math/rand or", "map"},
		{"ByMap", "pick", "machine.Range(c, m)", "clock"},
		{"Hidden", "ask", "the cause is not known", "likely cause"},
	} {
		v := finds(t, explorer.Nondeterminism, func(c ctx) { c.Create(&cashier{Source: machine.State(tc.source), Hidden: rand.Text}) })
		require.Contains(t, v.Message, "the payloads differ first in receipt.ID")
		require.Regexp(t, `it comes from the field id of cashier\(2\): ".+", then ".+"\n\(\*cashier\)\.`+tc.writer, v.Message)
		require.Contains(t, v.Message, tc.cause)
		require.NotContains(t, v.Message, tc.wrong)
	}
}

func TestNondeterminismIsFollowedBackToTheCreator(t *testing.T) {
	v := finds(t, explorer.Nondeterminism, func(c ctx) {
		c.Create(&cashier{Source: "Printing", id: rand.Text()})
	})
	require.Regexp(t, `the field id .*\nTestNondeterminismIsFollowedBackToTheCreator.* created the machine with it`, v.Message)
	require.Contains(t, v.Message, "c.Rand()")
}

func TestARandomUUIDIsKnownByItsShape(t *testing.T) {
	hidden := func() string {
		var b [6]byte
		rand.Read(b[:])
		return fmt.Sprintf("1b4e28ba-2fa1-41d2-883f-%x", b)
	}
	v := finds(t, explorer.Nondeterminism, func(c ctx) { c.Create(&cashier{Source: "Hidden", Hidden: hidden}) })
	require.Contains(t, v.Message, "likely cause: a random ID; use uuid.NewRandomFromReader(c.Rand())")
	require.NotContains(t, v.Message, "map")
}

func TestFieldThatDiffersUnseenIsNoFalseReport(t *testing.T) {
	passes(t, func(c ctx) { c.Create(&cashier{Source: "Printing"}) })
}

func TestADelayThatDiffersIsShownWithItsLine(t *testing.T) {
	jitter := struct{ next func() int64 }{mathrand.Int64}
	v := finds(t, explorer.Nondeterminism, func(c ctx) {
		c.Send(c.Self(), ack{})
		c.After(time.Duration(jitter.next()%int64(time.Hour)), ack{}).Stop()
	})
	require.Regexp(t, `first: .*, and starts a timer of \S+\nthen: .*, and starts a timer of \S+\n.*jitter`, v.Message)
	require.Contains(t, sourceLine(t, v), "c.After")
}

func sourceLine(t *testing.T, v explorer.Violation) string {
	text, err := os.ReadFile(v.File)
	require.NoError(t, err)
	return strings.Split(string(text), "\n")[v.Line-1]
}

func tellSelf(c ctx, keys []string) { c.Send(c.Self(), keys) }

func TestACauseIsFoundInTheCallerOfAHelper(t *testing.T) {
	v := finds(t, explorer.Nondeterminism, func(c ctx) {
		tellSelf(c, slices.Collect(maps.Keys(map[string]int{"a": 1, "b": 2, "c": 3, "d": 4})))
	})
	require.Contains(t, v.Message, "likely cause: the order of a map")
}
