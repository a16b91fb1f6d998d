package keymap

// Replay is the scope of the Replay screen.
const Replay Scope = "Replay"

// The actions of the Replay screen.
const (
	Break    Action = "replay.break"
	Continue Action = "replay.continue"
	Next     Action = "replay.next"
	StepIn   Action = "replay.step"
	StepOut  Action = "replay.out"
	Forward  Action = "replay.forward"
	Backward Action = "replay.backward"
	Reverse  Action = "replay.continue-back"
	Print    Action = "replay.print"
)

var replay = []Binding{
	bind(Break, Replay, "b", "break", "set or remove a breakpoint"),
	bind(Continue, Replay, "c", "continue", "continue to the next breakpoint"),
	bind(Next, Replay, "n", "next", "run to the next line"),
	bind(StepIn, Replay, "s", "step", "step into the call"),
	bind(StepOut, Replay, "o", "out", "step out of the function"),
	bind(Forward, Replay, "]", "step on", "go one step of the trace forward"),
	bind(Backward, Replay, "[", "step back", "go one step of the trace back"),
	bind(Reverse, Replay, "C", "continue back", "continue backwards to the previous breakpoint hit"),
	bind(Print, Replay, "p", "print", "evaluate an expression"),
}
