package keymap

// The actions of every screen.
const (
	Help      Action = "help"
	Quit      Action = "quit"
	Back      Action = "back"
	NextPane  Action = "next-pane"
	PrevPane  Action = "previous-pane"
	Pane1     Action = "pane-1"
	Pane2     Action = "pane-2"
	Pane3     Action = "pane-3"
	Pane4     Action = "pane-4"
	Pane5     Action = "pane-5"
	Pane6     Action = "pane-6"
	Zoom      Action = "zoom"
	Up        Action = "up"
	Down      Action = "down"
	Left      Action = "left"
	Right     Action = "right"
	Toggle    Action = "toggle"
	Top       Action = "top"
	Bottom    Action = "bottom"
	PageUp    Action = "page-up"
	PageDown  Action = "page-down"
	Filter    Action = "filter"
	Suspend   Action = "suspend"
	Interrupt Action = "force-quit"
)

var everywhere = []Binding{
	bind(Help, Everywhere, "?", "help", "show the keys"),
	bind(Quit, Everywhere, "q", "quit", "save and quit"),
	bind(Interrupt, Everywhere, "ctrl+c", "quit", "save and quit, also from a prompt"),
	bind(Suspend, Everywhere, "ctrl+z", "suspend", "suspend to the shell"),
	bind(Back, Everywhere, "esc", "back", "clear the filter, leave the zoom, or go back"),
	bind(NextPane, Everywhere, "tab", "pane", "go to the next pane"),
	bind(PrevPane, Everywhere, "shift+tab", "pane", "go to the previous pane"),
	bind(Pane1, Everywhere, "1", "pane 1", "go to pane 1"),
	bind(Pane2, Everywhere, "2", "pane 2", "go to pane 2"),
	bind(Pane3, Everywhere, "3", "pane 3", "go to pane 3"),
	bind(Pane4, Everywhere, "4", "pane 4", "go to pane 4"),
	bind(Pane5, Everywhere, "5", "pane 5", "go to pane 5"),
	bind(Pane6, Everywhere, "6", "pane 6", "go to pane 6"),
	bind(Zoom, Everywhere, "z", "zoom", "give the pane the whole screen, or undo that"),
	bind(Up, Everywhere, "k up", "up", "move up"),
	bind(Down, Everywhere, "j down", "down", "move down"),
	bind(Left, Everywhere, "h left", "fold", "fold the row, or lower its value"),
	bind(Right, Everywhere, "l right", "unfold", "unfold the row, or raise its value"),
	bind(Toggle, Everywhere, "space", "toggle", "switch, open, fold or unfold the row"),
	bind(Top, Everywhere, "g home", "top", "go to the first row"),
	bind(Bottom, Everywhere, "G end", "bottom", "go to the last row"),
	bind(PageUp, Everywhere, "pgup ctrl+u", "page up", "move a page up"),
	bind(PageDown, Everywhere, "pgdown ctrl+d", "page down", "move a page down"),
	bind(Filter, Everywhere, "/", "filter", "filter or search the pane"),
}
