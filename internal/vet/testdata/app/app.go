package app

import (
	"dep"

	pm "github.com/pswb/pswb/machine"
)

func handle(ctx *pm.Context, peers map[pm.ID]int, byPointer map[*int]pm.ID) {
	b := dep.New()
	ctx.After(b.Next(), 1) // want dep.Next returns a value that comes from rand.Float64
	ctx.After(b.Optional()+b.Current(), 1)
	ctx.Send(ctx.Self(), dep.Stamp()) // want time.Now, the real clock
	dep.Stamp()
	for id := range peers { // want machine.Range(ctx, m)
		ctx.Send(id, first(peers))
	}
	for _, id := range byPointer { // want keep the entries in a slice
		ctx.Send(id, 1)
	}
}

func first(peers map[pm.ID]int) int {
	for _, n := range peers { // want slices.Sorted
		return n
	}
	return 0
}
