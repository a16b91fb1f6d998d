package keymap

// The scopes. Everywhere holds all others.
const (
	Everywhere        Scope = "Everywhere"
	Explore           Scope = "Explore"
	ExploreViolations Scope = "Explore/Violations"
	Drive             Scope = "Drive"
	Replay            Scope = "Replay"
	ReplayTrace       Scope = "Replay/Trace"
	ReplaySource      Scope = "Replay/Source"
	ReplayMachines    Scope = "Replay/Machines"
	ReplayVariables   Scope = "Replay/Variables"
	ReplayBreakpoints Scope = "Replay/Breakpoints"
)

// The actions of every screen.
var (
	Help      = bind("help", Everywhere, "?", "help", "show the keys")
	Quit      = bind("quit", Everywhere, "q", "quit", "save and quit")
	Interrupt = bind("force-quit", Everywhere, "ctrl+c", "quit", "save and quit, also from a prompt")
	Suspend   = bind("suspend", Everywhere, "ctrl+z", "suspend", "suspend to the shell")
	Back      = bind("back", Everywhere, "esc", "back", "clear the filter, leave the zoom, or go back")
	NextPane  = bind("next-pane", Everywhere, "tab", "pane", "go to the next pane")
	PrevPane  = bind("previous-pane", Everywhere, "shift+tab", "pane", "go to the previous pane")
	Pane1     = bind("pane-1", Everywhere, "1", "pane 1", "go to pane 1")
	Pane2     = bind("pane-2", Everywhere, "2", "pane 2", "go to pane 2")
	Pane3     = bind("pane-3", Everywhere, "3", "pane 3", "go to pane 3")
	Pane4     = bind("pane-4", Everywhere, "4", "pane 4", "go to pane 4; in Replay, then on to its next tab")
	Pane5     = bind("pane-5", Everywhere, "5", "pane 5", "go to pane 5")
	Pane6     = bind("pane-6", Everywhere, "6", "pane 6", "go to pane 6")
	Zoom      = bind("zoom", Everywhere, "z", "zoom", "give the pane the whole screen, or undo that")
	Up        = bind("up", Everywhere, "k up", "up", "move up")
	Down      = bind("down", Everywhere, "j down", "down", "move down")
	Left      = bind("left", Everywhere, "h left", "fold", "fold the row, or lower its value")
	Right     = bind("right", Everywhere, "l right", "unfold", "unfold the row, or raise its value")
	Toggle    = bind("toggle", Everywhere, "space", "toggle", "switch, open, fold or unfold the row")
	Top       = bind("top", Everywhere, "g home", "top", "go to the first row")
	Bottom    = bind("bottom", Everywhere, "G end", "bottom", "go to the last row")
	PageUp    = bind("page-up", Everywhere, "pgup ctrl+u", "page up", "move a page up")
	PageDown  = bind("page-down", Everywhere, "pgdown ctrl+d", "page down", "move a page down")
	Filter    = bind("filter", Everywhere, "/", "filter", "filter or search the pane")
)

// The actions of the Explore screen.
var (
	Run           = bind("explore.run", Explore, "enter", "run/pause", "run or pause the selected test")
	RunAll        = bind("explore.run-all", Explore, "a", "run all", "run all tests in turn, or pause")
	Arm           = bind("explore.failover-here", Explore, "f", "fail over here", "fail over here: arm or disarm the row's point, or all of a machine's")
	ArmTyped      = bind("explore.failover-at", Explore, "F", "type a point", "type a failover point to arm; tab completes")
	Sweep         = bind("explore.sweep", Explore, "S", "sweep", "try every known point with both kinds of failover")
	DriveByHand   = bind("explore.drive", Explore, "m", "drive by hand", "drive one execution by hand")
	OpenReaching  = bindYielding("explore.open-execution", Explore, "d", "debug", "open an execution that reaches the row, in Replay")
	OpenFailover  = bindYielding("explore.open-failover", Explore, "D", "debug failover", "open an execution that fails over at the row, in Replay")
	Uncovered     = bind("explore.uncovered", Explore, "u", "uncovered", "show only what is uncovered, then the points with no failover yet, then all")
	Together      = bind("explore.all-tests", Explore, "t", "all tests", "show the coverage of all tests together, or of one")
	Edit          = bind("explore.edit", Explore, "e", "edit", "edit the row: its value, or its source in $VISUAL or $EDITOR")
	AddStrategy   = bind("explore.add-strategy", Explore, "+", "add", "add a strategy by name")
	OnlyStrategy  = bind("explore.only-strategy", Explore, "o", "only this", "use the selected strategy alone")
	KeepGoing     = bind("explore.keep-going", Explore, "K", "keep going", "keep going after a violation, or stop at the first")
	CopyCommand   = bind("explore.copy-command", Explore, "y", "copy command", "show and copy the `pswb test` command for these settings")
	Rebuild       = bind("explore.rebuild", Explore, "r", "rebuild", "find and build the tests again")
	Reset         = bind("explore.reset", Explore, "R", "reset", "forget the test's counts and violations")
	Messages      = bind("explore.messages", Explore, "w", "warnings", "show the errors and warnings in full")
	OpenViolation = bind("explore.open-violation", ExploreViolations, "enter", "replay", "open the violation in Replay")
)

// The actions of the Drive screen.
var (
	Take       = bind("drive.take", Drive, "enter", "take", "take the selected option; in Steps, go back to the selected step")
	Terminate  = bind("drive.terminate", Drive, "T", "terminate", "terminate the service here")
	Crash      = bind("drive.crash", Drive, "X", "crash", "crash the service here")
	Undo       = bind("drive.undo", Drive, "u", "undo", "undo the last move")
	Redo       = bind("drive.redo", Drive, "U ctrl+r", "redo", "redo what was undone")
	RunTo      = bind("drive.run-to", Drive, "r", "run to", "run on to a state or event; tab completes")
	HandOver   = bind("drive.search-on", Drive, "S", "search", "hand this prefix to the explorer, to search on from here")
	SaveTrace  = bind("drive.save", Drive, "w", "save", "save the execution as a trace")
	DebugDrive = bind("drive.debug", Drive, "d", "debug", "open the execution in Replay")
)

// The actions of the Replay screen.
var (
	Forward     = bind("replay.forward", Replay, "]", "step on", "go one step of the trace forward")
	Backward    = bind("replay.backward", Replay, "[", "step back", "go one step of the trace back")
	Next        = bind("replay.next", Replay, "n", "next", "run to the next line")
	StepIn      = bind("replay.step", Replay, "s", "into", "step into the call")
	StepOut     = bind("replay.out", Replay, "o", "out", "step out of the function")
	Continue    = bind("replay.continue", Replay, "c", "continue", "continue to the next breakpoint")
	Reverse     = bind("replay.continue-back", Replay, "C", "continue back", "continue backwards to the previous breakpoint hit")
	Halt        = bind("replay.interrupt", Replay, "x", "interrupt", "interrupt the program, or a rebuild")
	GoToStep    = bind("replay.go-to-step", Replay, ":", "go to", "go to a step by its number")
	PrevMishap  = bind("replay.previous-mishap", Replay, "{", "last mishap", "go to the previous failover, fault or timeout")
	NextMishap  = bind("replay.next-mishap", Replay, "}", "next mishap", "go to the next failover, fault or timeout")
	ToViolation = bind("replay.violation", Replay, "v", "violation", "go to the violation")
	ToDecisive  = bindYielding("replay.decisive", Replay, "D", "decisive", "go to the decisive step, or from one to the next")
	WhatIf      = bindYielding("replay.what-if", Replay, "I", "what if", "show what else could have happened: the nearest execution that does not fail")
	Details     = bind("replay.details", Replay, "V", "details", "show the whole message, who is stuck, and the commands that replay the trace")
	Break       = bind("replay.break", Replay, "b", "break", "set or remove a breakpoint: on the line, or in panes 1 and 3 on the event or machine")
	BreakIf     = bind("replay.break-if", Replay, "i", "break if", "give the line's breakpoint a condition")
	BreakOn     = bind("replay.break-on", Replay, "B", "break on", "set a breakpoint by name: a state, an event, a machine or file:line")
	Print       = bind("replay.print", Replay, "p", "print", "evaluate an expression")
	Watch       = bind("replay.watch", Replay, "w", "watch", "watch an expression")
	NextTab     = bind("replay.next-tab", Replay, "t", "tab", "show the next tab of pane 4")
	OpenFile    = bind("replay.open-file", Replay, "f", "file", "open a source file")
	EditSource  = bind("replay.edit", Replay, "e", "edit", "open the editor at the line: `$VISUAL` or `$EDITOR`")
	ReplayAgain = bind("replay.rebuild", Replay, "r", "rebuild", "rebuild, and replay the trace on the changed code")
	SearchOn    = bind("replay.search-on", Replay, "S", "search on", "search on from before the selected step")
	DriveOn     = bind("replay.drive", Replay, "m", "drive", "drive by hand from before the selected step")
	Keep        = bind("replay.keep", Replay, "K", "keep", "keep the trace as a regression test")

	Jump           = bind("replay.jump", ReplayTrace, "enter", "go here", "run the debugger to the selected step")
	Diagram        = bind("replay.diagram", ReplayTrace, "d", "diagram", "switch between the list and the sequence diagram")
	OneMachine     = bind("replay.one-machine", ReplayTrace, "M", "one machine", "show only the selected step's machine, or all again")
	Causes         = bind("replay.causes", ReplayTrace, "W", "why", "show only the key steps, then the causes of the violation, then all again")
	RunToLine      = bind("replay.run-to-line", ReplaySource, "enter", "run to line", "continue to the selected line")
	OpenMachine    = bind("replay.open-machine", ReplayMachines, "enter", "open", "fold or unfold the machine, or show the whole of a field")
	OpenVariable   = bind("replay.open-variable", ReplayVariables, "enter", "unfold", "fold or unfold the variable")
	DropWatch      = bind("replay.remove-watch", ReplayVariables, "d delete", "unwatch", "remove the watch")
	ShowBreakpoint = bind("replay.show-breakpoint", ReplayBreakpoints, "enter", "show", "show the breakpoint's place")
	DropBreakpoint = bind("replay.remove-breakpoint", ReplayBreakpoints, "d delete", "remove", "remove the breakpoint")
)
