package point

// A Kind says how a service is killed. Its text is part of flags, results and workbench state.
type Kind string

// The kinds. The zero Kind is unset, and allows both.
const (
	Terminate Kind = "terminate"
	Crash     Kind = "crash"
	Both      Kind = "both"
)

// Allows reports whether k includes the other kind, which is Terminate or Crash.
func (k Kind) Allows(other Kind) bool { return k == "" || k == Both || k == other }
