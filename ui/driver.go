package ui

import (
	"context"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session"
)

// surveyIterations is enough to meet most states and events, and takes no noticeable time.
const surveyIterations = 32

// A driver runs one test for the Drive screen. It implements drive.Backend.
type driver struct {
	session *session.Session
	test    *session.Test
	points  []string
}

func (d driver) Drive(ctx context.Context, decisions []trace.Decision, until string) (*job.Outcome, error) {
	outcome, err := d.session.Drive(ctx, d.test, wire.Drive{Decisions: decisions, Until: until})
	return &outcome, err
}

// Points runs a few iterations to learn the names, if the test has not been explored yet.
func (d driver) Points(ctx context.Context) []string {
	if len(d.points) > 0 {
		return d.points
	}
	survey := d.session.Explore(d.test, job.Settings{Iterations: surveyIterations}, job.Position{}, 1)
	defer context.AfterFunc(ctx, survey.Stop)()
	result := survey.Wait().Result
	return result.Points()
}

func (d driver) Save(t *trace.Trace) (string, error) {
	return d.session.SaveTrace(d.test, t)
}
