package keymap

// Drive is the scope of the Drive screen.
const Drive Scope = "Drive"

// The actions of the Drive screen.
const (
	Take       Action = "drive.take"
	Terminate  Action = "drive.terminate"
	Crash      Action = "drive.crash"
	Undo       Action = "drive.undo"
	Redo       Action = "drive.redo"
	RunTo      Action = "drive.run-to"
	HandOver   Action = "drive.search-on"
	SaveTrace  Action = "drive.save"
	DebugDrive Action = "drive.debug"
)

var drive = []Binding{
	bind(Take, Drive, "enter", "take", "take the selected option; in Steps, go back to the selected step"),
	bind(Terminate, Drive, "T", "terminate", "terminate the service here"),
	bind(Crash, Drive, "X", "crash", "crash the service here"),
	bind(Undo, Drive, "u", "undo", "undo the last move"),
	bind(Redo, Drive, "U ctrl+r", "redo", "redo what was undone"),
	bind(RunTo, Drive, "r", "run to", "run on to a state or event; tab completes"),
	bind(HandOver, Drive, "S", "search", "hand this prefix to the explorer, to search on from here"),
	bind(SaveTrace, Drive, "w", "save", "save the execution as a trace"),
	bind(DebugDrive, Drive, "d", "debug", "open the execution in Replay"),
}
