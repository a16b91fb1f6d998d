package debug_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session/debug"
)

func TestSeek(t *testing.T) {
	s := &story.Story{
		Actors: []story.Actor{{Name: "Pool(1)", Type: "Pool"}, {Name: "Pool(2)", Type: "Pool"}},
		Steps: []story.Step{
			{Action: story.Start, Actor: 1, Entered: []string{"Pool.Idle"}},
			{Action: story.Send, Actor: 1, Event: "Grow"},
			{Action: story.Wait, Actor: 1, Event: "Grow"},
			{Action: story.Handle, Actor: 2, Event: "Grow", Entered: []string{"Pool.Busy"}},
		},
	}
	for b, want := range map[debug.Breakpoint][]int{
		{Kind: debug.OnEvent, Name: "Grow"}:                 {2, 4},
		{Kind: debug.OnEvent, Name: "Grow", Disabled: true}: nil,
		{Kind: debug.OnState, Name: "Pool.Busy"}:            {4},
		{Kind: debug.OnMachine, Name: "Pool(1)"}:            {1},
		{Kind: debug.OnMachine, Name: "Pool"}:               {1, 4},
		{Kind: debug.OnLine, File: "pool.go", Line: 1}:      nil,
	} {
		var forwards, backwards []int
		only := []debug.Breakpoint{b}
		for n, _ := debug.Seek(s, only, 0, 1); n > 0; n, _ = debug.Seek(s, only, n, 1) {
			forwards = append(forwards, n)
		}
		for n, _ := debug.Seek(s, only, 5, -1); n > 0; n, _ = debug.Seek(s, only, n, -1) {
			backwards = append([]int{n}, backwards...)
		}
		assert.Equal(t, want, forwards, b)
		assert.Equal(t, want, backwards, b)
	}
}

func TestABreakpointFollowsItsLine(t *testing.T) {
	b := debug.Breakpoint{Kind: debug.OnLine, Line: 3, Text: "x++"}
	for text, want := range map[string]int{"a b x++ c": 3, "x++ a b c d e x++": 1, "a b c d \tx++": 5, "a b y++ c": 3, "x++": 1, "a": 3} {
		assert.Equal(t, want, b.Follow(strings.Split(text, " ")).Line, text)
	}
}
