package clitest

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// countingTest registers a strategy that counts through the answers of one Intn. There are
// more answers than a first batch has iterations, and each new batch would begin again at 0.
const countingTest = `package counting

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/machine"
)

type counter struct{ tried, answers int }

func (c *counter) Start(strategy.Iteration) { c.tried++ }
func (c *counter) Next(*strategy.Step) int  { return 0 }
func (c *counter) Exhausted() bool          { return c.tried == c.answers }
func (c *counter) Choose(n int) int {
	c.answers = n
	return (c.tried - 1) % n
}

func init() {
	strategy.Register("counter", func(int) strategy.Strategy { return new(counter) })
	strategy.Register("unused", func(int) strategy.Strategy { panic("not for this test") })
}

func TestDie(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Intn(300) }, explorer.Strategy("counter"))
}
`

func TestOwnExhaustiveStrategy(t *testing.T) {
	slow(t)
	p := newProject(t)
	p.write(t, "counting/counting_test.go", countingTest)
	require.Contains(t, p.start(t, "go", "test", "-v", "./counting").wait(t, 0).stdout, "explored all 300 executions")

	p.write(t, "logged", "#!/bin/sh\necho started >>../workers\nexec \"$@\"\n")
	require.Contains(t, p.pswb(t, 0, "test", "./counting", "--workers", "4", "--exec", "./logged").stdout, "all 300 executions")
	require.Equal(t, "started\n", p.read(t, "workers"))

	for _, shard := range []string{"1/2", "2/2"} {
		p.pswb(t, 0, "test", "./counting", "--strategy", "counter:2", "--shard", shard)
	}
	require.Contains(t, p.pswb(t, 0, "merge").stdout, "all 300 executions")
}
