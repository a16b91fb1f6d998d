package keymap

// The scopes of the Explore screen.
const (
	Explore           Scope = "Explore"
	ExploreViolations Scope = "Explore/Violations"
)

// The actions of the Explore screen.
const (
	Run           Action = "explore.run"
	RunAll        Action = "explore.run-all"
	Arm           Action = "explore.failover-here"
	ArmTyped      Action = "explore.failover-at"
	Sweep         Action = "explore.sweep"
	DriveByHand   Action = "explore.drive"
	Uncovered     Action = "explore.uncovered"
	Together      Action = "explore.all-tests"
	Edit          Action = "explore.edit"
	AddStrategy   Action = "explore.add-strategy"
	OnlyStrategy  Action = "explore.only-strategy"
	KeepGoing     Action = "explore.keep-going"
	CopyCommand   Action = "explore.copy-command"
	Rebuild       Action = "explore.rebuild"
	Reset         Action = "explore.reset"
	Messages      Action = "explore.messages"
	OpenViolation Action = "explore.open-violation"
)

var explore = []Binding{
	bind(Run, Explore, "enter", "run/pause", "run or pause the selected test"),
	bind(RunAll, Explore, "a", "run all", "run all tests in turn, or pause"),
	bind(Arm, Explore, "f", "fail over here", "fail over here: arm or disarm the row's point, or all of a machine's"),
	bind(ArmTyped, Explore, "F", "type a point", "type a failover point to arm; tab completes"),
	bind(Sweep, Explore, "S", "sweep", "try every known point with both kinds of failover"),
	bind(DriveByHand, Explore, "m", "drive by hand", "drive one execution by hand"),
	bind(Uncovered, Explore, "u", "uncovered", "show only what is uncovered, then the points with no failover yet, then all"),
	bind(Together, Explore, "t", "all tests", "show the coverage of all tests together, or of one"),
	bind(Edit, Explore, "e", "edit", "edit the row: its value, or its source in $VISUAL or $EDITOR"),
	bind(AddStrategy, Explore, "+", "add", "add a strategy by name"),
	bind(OnlyStrategy, Explore, "o", "only this", "use the selected strategy alone"),
	bind(KeepGoing, Explore, "K", "keep going", "keep going after a violation, or stop at the first"),
	bind(CopyCommand, Explore, "y", "copy command", "show and copy the `pswb test` command for these settings"),
	bind(Rebuild, Explore, "r", "rebuild", "find and build the tests again"),
	bind(Reset, Explore, "R", "reset", "forget the test's counts and violations"),
	bind(Messages, Explore, "w", "warnings", "show the errors and warnings in full"),
	bind(OpenViolation, ExploreViolations, "enter", "replay", "open the violation in Replay"),
}
