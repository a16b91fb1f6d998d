package pool

import (
	"slices"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session/internal/worker"
)

// A Judgement is what a check outside the search has found: see Plan.Before.
type Judgement struct {
	Violations []Violation
	Warnings   []string
	Err        error
}

func (p *Pool) accept(j Judgement) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.outside.Violations = append(p.outside.Violations, j.Violations...)
	p.outside.Warnings = job.Union(p.outside.Warnings, j.Warnings)
	p.fail(j.Err)
}

func (p *Pool) judgeBefore() {
	if p.plan.Before == nil || p.searching.Err() != nil {
		return
	}
	j := p.plan.Before(p.searching)
	if p.stopped.Err() != nil {
		j.Err = nil
	}
	for i := range j.Violations {
		p.plan.Save(&j.Violations[i])
	}
	p.accept(j)
	if len(j.Violations) > 0 && !*p.plan.Settings.WithDefaults().KeepGoing && !p.plan.Settings.Sweeps() {
		p.endSearch()
	}
}

// startBeside starts Plan.Beside if it is due. The caller holds mu.
func (p *Pool) startBeside() {
	if p.plan.Beside == nil || p.besideBegun || p.plan.From.Iterations+p.pace.iterations < p.plan.BesideFrom {
		return
	}
	p.besideBegun = true
	p.beside.Go(func() {
		if j := p.plan.Beside(p.searching); p.searching.Err() == nil {
			p.accept(j)
		}
	})
}

func (p *Pool) judgeAfter() {
	p.beside.Wait()
	if p.plan.After == nil || p.stopped.Err() != nil {
		return
	}
	if j := p.plan.After(p.stopped, p.Snapshot()); p.stopped.Err() == nil {
		p.accept(j)
	}
}

// addOutside adds the judgements so far to s, and turns a find that is a skip into its reason. The caller holds mu.
func (p *Pool) addOutside(s *Snapshot) {
	s.Result.Warnings = job.Union(s.Result.Warnings, p.outside.Warnings)
	var finds []job.Find
	for _, v := range p.outside.Violations {
		finds = append(finds, v.Find)
	}
	s.Violations = slices.Clone(p.outside.Violations)
	for _, f := range s.Result.Finds {
		if f.Skip {
			s.Skipped = worker.SkipReason(f.Output)
		} else {
			finds = append(finds, f)
		}
	}
	s.Result.Finds = finds
}
