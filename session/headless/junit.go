package headless

import (
	"encoding/xml"
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/textfile"
	"github.com/pswb/pswb/session"
)

// seconds are written to the millisecond, and never with an exponent.
type seconds time.Duration

func (s seconds) MarshalText() ([]byte, error) {
	return fmt.Appendf(nil, "%.3f", time.Duration(s).Seconds()), nil
}

type junitCounts struct {
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Skipped  int     `xml:"skipped,attr"`
	Seconds  seconds `xml:"time,attr"`
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Seconds seconds       `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitProblem `xml:"skipped"`
	Out     string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr,omitempty"`
	Text    string `xml:",chardata"`
}

func (c *junitCounts) add(test junitCase) {
	c.Tests++
	c.Seconds += test.Seconds
	if test.Skipped != nil {
		c.Skipped++
	}
	if test.Failure != nil {
		c.Failures++
	}
	if test.Error != nil {
		c.Errors++
	}
}

func writeJUnit(path string, results *session.Results, config session.Config) error {
	var all junitSuites
	add := func(test junitCase) {
		suite, _ := job.Upsert(&all.Suites, junitSuite{Name: test.Class}, func(s *junitSuite) string { return s.Name })
		suite.Cases = append(suite.Cases, test)
		suite.add(test)
		all.add(test)
	}
	for i := range results.Tests {
		add(junitCaseOf(&results.Tests[i], config))
	}
	for _, skip := range results.Skipped {
		add(junitCase{Class: skip.Package, Name: story.Printable(skip.Test), Skipped: &junitProblem{Message: story.Block(skip.Reason, "")}})
	}
	if results.Incomplete != "" { // so that a report with tests missing is never green
		add(junitCase{Class: "pswb", Name: "run", Error: &junitProblem{Message: "the run is incomplete: " + results.Incomplete}})
	}
	data, err := xml.MarshalIndent(all, "", "  ")
	if err != nil {
		return err
	}
	return textfile.Write(path, slices.Concat([]byte(xml.Header), data, []byte("\n")))
}

func junitCaseOf(r *session.Record, config session.Config) junitCase {
	test := junitCase{Class: r.Package, Name: story.Printable(r.Test), Seconds: seconds(r.Elapsed.Round(time.Millisecond))}
	verdict, why := r.Verdict()
	problem := &junitProblem{Message: story.Block(why, ""), Text: headline(r) + "\n" + details(config, r)}
	if i := slices.IndexFunc(r.Findings, func(f session.Finding) bool { return !f.Wanted }); i >= 0 {
		problem.Type, problem.Message = string(r.Findings[i].Kind), story.Block(r.Findings[i].Message, "")
	}
	switch {
	case verdict == session.Violated:
		test.Failure = problem
	case verdict == session.Failed:
		test.Error = problem
	case r.Interrupted:
		problem.Message, test.Skipped = "interrupted", problem
	case r.Skipped != "":
		problem.Message, test.Skipped = story.Block(r.Skipped, ""), problem
	default:
		test.Out = problem.Text
	}
	return test
}
