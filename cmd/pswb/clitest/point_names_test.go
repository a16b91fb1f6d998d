package clitest

import (
	"testing"

	"github.com/stretchr/testify/require"
)

const oddNames = `package odd

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

type Client struct{}

func (*Client) Define(d *machine.Def) {
	d.State("Retry #2", machine.Entry(func(_ *Client, c *machine.Context) { failover.Point(c, "read, then write") }))
}

func TestOdd(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { failover.Supervise(c, func() machine.Machine { return &Client{} }) })
}
`

func TestOddNamesAreSweptAndArmed(t *testing.T) {
	slow(t)
	t.Parallel()
	p := newProject(t)
	p.write(t, "odd/odd_test.go", oddNames)
	test := func(points string) result {
		return p.pswb(t, 0, "test", "./odd", "--json", "--iterations", "100", "--failover", points).result(t)
	}
	swept := test("sweep")
	require.Len(t, swept.Sweep, 3, "the two points, and any")
	for _, r := range []result{swept, test(`"enter:Client.Retry #2"#1,"point:read, then write"`)} {
		require.Equal(t, 2, r.Coverage.FailoverPoints.Hit)
		require.Empty(t, r.Warnings)
	}
}
