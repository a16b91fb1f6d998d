package helper

import (
	"time"

	"github.com/pswb/pswb/machine"
)

func Stamp() int64 { return now().Unix() }

func now() time.Time { return time.Now() }

func Double(n int) int { return 2 * n }

func Notify(c *machine.Context, to machine.ID) { c.Send(to, "news") }

func Describe(c *machine.Context, to machine.ID) { c.Logf("%v", to) }
