package kit

// Centre scrolls the cursor to the middle of a pane that has the given number of rows.
func (l *List) Centre(height int) { l.top = l.cursor - height/2 }
