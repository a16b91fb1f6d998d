package plain

func init() { panic("a package without explorable tests was run") }
