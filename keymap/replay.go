package keymap

// The scopes of the Replay screen.
const (
	Replay            Scope = "Replay"
	ReplayTrace       Scope = "Replay/Trace"
	ReplaySource      Scope = "Replay/Source"
	ReplayVariables   Scope = "Replay/Variables"
	ReplayBreakpoints Scope = "Replay/Breakpoints"
)

// The actions of the Replay screen.
const (
	Break       Action = "replay.break"
	BreakOn     Action = "replay.break-on"
	BreakIf     Action = "replay.break-if"
	Continue    Action = "replay.continue"
	Next        Action = "replay.next"
	StepIn      Action = "replay.step"
	StepOut     Action = "replay.out"
	Forward     Action = "replay.forward"
	Backward    Action = "replay.backward"
	Reverse     Action = "replay.continue-back"
	Halt        Action = "replay.interrupt"
	GoToStep    Action = "replay.go-to-step"
	NextMishap  Action = "replay.next-mishap"
	PrevMishap  Action = "replay.previous-mishap"
	ToViolation Action = "replay.violation"
	Details     Action = "replay.details"
	Print       Action = "replay.print"
	Watch       Action = "replay.watch"
	NextTab     Action = "replay.next-tab"
	OpenFile    Action = "replay.open-file"
	EditSource  Action = "replay.edit"
	ReplayAgain Action = "replay.rebuild"
	SearchOn    Action = "replay.search-on"
	DriveOn     Action = "replay.drive"
	Keep        Action = "replay.keep"

	Jump           Action = "replay.jump"
	Diagram        Action = "replay.diagram"
	OneMachine     Action = "replay.one-machine"
	Causes         Action = "replay.causes"
	RunToLine      Action = "replay.run-to-line"
	OpenVariable   Action = "replay.open-variable"
	DropWatch      Action = "replay.remove-watch"
	ShowBreakpoint Action = "replay.show-breakpoint"
	DropBreakpoint Action = "replay.remove-breakpoint"
)

var replay = []Binding{
	bind(Forward, Replay, "]", "step on", "go one step of the trace forward"),
	bind(Backward, Replay, "[", "step back", "go one step of the trace back"),
	bind(Next, Replay, "n", "next", "run to the next line"),
	bind(StepIn, Replay, "s", "into", "step into the call"),
	bind(StepOut, Replay, "o", "out", "step out of the function"),
	bind(Continue, Replay, "c", "continue", "continue to the next breakpoint"),
	bind(Reverse, Replay, "C", "continue back", "continue backwards to the previous breakpoint hit"),
	bind(Halt, Replay, "x", "interrupt", "interrupt the program, or a rebuild"),
	bind(GoToStep, Replay, ":", "go to", "go to a step by its number"),
	bind(PrevMishap, Replay, "{", "last mishap", "go to the previous failover, fault or timeout"),
	bind(NextMishap, Replay, "}", "next mishap", "go to the next failover, fault or timeout"),
	bind(ToViolation, Replay, "v", "violation", "go to the violation"),
	bind(Details, Replay, "V", "details", "show the whole message, and the commands that replay the trace"),
	bind(Break, Replay, "b", "break", "set or remove a breakpoint: on the line, or in panes 1 and 3 on the event or machine"),
	bind(BreakIf, Replay, "i", "break if", "give the line's breakpoint a condition"),
	bind(BreakOn, Replay, "B", "break on", "set a breakpoint by name: a state, an event, a machine or file:line"),
	bind(Print, Replay, "p", "print", "evaluate an expression"),
	bind(Watch, Replay, "w", "watch", "watch an expression"),
	bind(NextTab, Replay, "t", "tab", "show the next tab of pane 4"),
	bind(OpenFile, Replay, "f", "file", "open a source file"),
	bind(EditSource, Replay, "e", "edit", "open the editor at the line: `$VISUAL` or `$EDITOR`"),
	bind(ReplayAgain, Replay, "r", "rebuild", "rebuild, and replay the trace on the changed code"),
	bind(SearchOn, Replay, "S", "search on", "search on from before the selected step"),
	bind(DriveOn, Replay, "m", "drive", "drive by hand from before the selected step"),
	bind(Keep, Replay, "K", "keep", "keep the trace as a regression test"),

	bind(Jump, ReplayTrace, "enter", "go here", "run the debugger to the selected step"),
	bind(Diagram, ReplayTrace, "d", "diagram", "switch between the list and the sequence diagram"),
	bind(OneMachine, ReplayTrace, "M", "one machine", "show only the selected step's machine, or all again"),
	bind(Causes, ReplayTrace, "W", "why", "show only the causes of the violation, or all again"),
	bind(RunToLine, ReplaySource, "enter", "run to line", "continue to the selected line"),
	bind(OpenVariable, ReplayVariables, "enter", "unfold", "fold or unfold the variable"),
	bind(DropWatch, ReplayVariables, "d delete", "unwatch", "remove the watch"),
	bind(ShowBreakpoint, ReplayBreakpoints, "enter", "show", "show the breakpoint's place"),
	bind(DropBreakpoint, ReplayBreakpoints, "d delete", "remove", "remove the breakpoint"),
}
