package session

import "time"

// Latest returns the results that the last headless run has left in the out folder, or nil if there are none.
func (s *Session) Latest() (*Results, error) { return s.earlier(latestFile) }

// Of returns the record of a test, if there is one. r may be nil.
func (r *Results) Of(t *Test) (Record, bool) {
	if r == nil {
		return Record{}, false
	}
	for _, record := range r.Tests {
		if record.Package == t.Package.ImportPath && record.Test == t.Name {
			return record, true
		}
	}
	return Record{}, false
}

// AdoptFinds returns t with the violations of a headless run, unless it has taken those in
// already. That run's counts are left out, since a search with the same seed repeats them.
func (t Totals) AdoptFinds(test *Test, r Record, written time.Time) Totals {
	if t.AdoptedFinds.Equal(written) {
		return t
	}
	t.AdoptedFinds = written
	t.listFindings(test, r)
	return t
}

// listFindings adds the violations of a record to the list. They may be the very ones that it has counted already.
func (t *Totals) listFindings(test *Test, r Record) {
	stale := r.Fingerprint != test.Package.Fingerprint
	for _, f := range r.Findings {
		t.list(ListedViolation{Finding: f, Stale: stale}, func(before, now int) int { return max(before, now) })
	}
}
