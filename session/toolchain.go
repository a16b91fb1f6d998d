package session

import "context"

// ExplainUnreadable returns the error to show when pswb's own type checker has refused
// the session's packages. If they only need a later Go than pswb's, it says how to rebuild pswb.
func (s *Session) ExplainUnreadable(ctx context.Context, refusal error) error {
	return s.tool.ExplainUnreadable(ctx, refusal, s.Config.Patterns...)
}
