package session

import (
	"context"
	"errors"
	"fmt"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/pool"
)

// Weigh finds the steps at which the violation of a trace became likely.
func (s *Session) Weigh(ctx context.Context, t *Test, tr *trace.Trace) (*story.Weighing, error) {
	reply, err := s.askWeigher(ctx, t, wire.Weigh{Trace: tr})
	if err == nil && reply.Weighing == nil {
		err = errGarbled
	}
	return reply.Weighing, err
}

// WhatIf finds the execution that does not fail, and is nearest to that of a trace at the given step.
func (s *Session) WhatIf(ctx context.Context, t *Test, tr *trace.Trace, step int) (*story.WhatIf, error) {
	reply, err := s.askWeigher(ctx, t, wire.Weigh{Trace: tr, WhatIf: step})
	if err == nil && (reply.WhatIf == nil || reply.WhatIf.Other == nil || reply.WhatIf.Parts < 1) {
		err = errGarbled
	}
	return reply.WhatIf, err
}

var errGarbled = errors.New("garbled reply from a worker")

// askWeigher uses a fresh process, since the other executions may do anything, even end it.
func (s *Session) askWeigher(ctx context.Context, t *Test, w wire.Weigh) (wire.Reply, error) {
	if t.Settings.WithDefaults().TraceVersion < wire.WeighVersion {
		return wire.Reply{}, fmt.Errorf("the pswb library of %s is too old for that; upgrade it with \"pswb init --upgrade\"", t.Package.ImportPath)
	}
	return pool.AskFresh(ctx, s.starter(t, t.Package.binary), wire.Request{Weigh: &w})
}
