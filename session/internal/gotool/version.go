package gotool

import (
	"context"
	"fmt"
	"go/version"
	"runtime"
	"strings"
)

// ExplainUnreadable returns the error to show when pswb's own parser or type
// checker has refused packages. Those are of the Go that pswb was built with. If
// the go command is of a later one, it decides whether the code or pswb is at fault.
func (t *Tool) ExplainUnreadable(ctx context.Context, refusal error, patterns ...string) error {
	ours, theirs := release(runtime.Version()), release(t.env["GOVERSION"])
	if !version.IsValid(ours) || version.Compare(version.Lang(theirs), version.Lang(ours)) <= 0 {
		return refusal
	}
	if err := t.Check(ctx, patterns...); err != nil {
		return err
	}
	return fmt.Errorf("this pswb was built with %s, and cannot read code that needs %s; rebuild pswb, in its checkout, with:\n"+
		"  GOTOOLCHAIN=%s go install ./cmd/pswb", ours, version.Lang(theirs), theirs)
}

// release returns a version of Go without the experiments or the vendor's name that may follow it.
func release(goVersion string) string {
	if end := strings.IndexAny(goVersion, " -"); end >= 0 {
		return goVersion[:end]
	}
	return goVersion
}
