package sqlstore

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/examples/jobqueue/mockstore"
	"github.com/stretchr/testify/require"
)

var noon = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)

// What the explorer shows with the mock is worth only as much as the mock is like the real store.
var behaviours = []struct {
	name  string
	check func(*testing.T, jobqueue.Store)
}{
	{"a job comes back as it went in", func(t *testing.T, s jobqueue.Store) {
		job := jobqueue.Job{ID: uuid.New(), Key: "it's", Payload: "a\x00ü", Status: jobqueue.Leased, Attempts: 2, Due: noon.Add(time.Nanosecond), Version: 3}
		stored, err := s.Insert(t.Context(), job)
		require.NoError(t, err)
		require.Equal(t, job, stored)
		requireNext(t, s, job.Due, job)
	}},
	{"a key keeps its first job, even once that has ended", func(t *testing.T, s jobqueue.Store) {
		first := insert(t, s, "a", jobqueue.Done, noon)
		require.Equal(t, first, insert(t, s, "a", jobqueue.Pending, noon))
		requireStats(t, s, jobqueue.Stats{jobqueue.Done: 1})
	}},
	{"keys differ by case", func(t *testing.T, s jobqueue.Store) {
		insert(t, s, "a", jobqueue.Pending, noon)
		insert(t, s, "A", jobqueue.Pending, noon)
		requireStats(t, s, jobqueue.Stats{jobqueue.Pending: 2})
	}},
	{"a job is due from its time on", func(t *testing.T, s jobqueue.Store) {
		job := insert(t, s, "a", jobqueue.Pending, noon)
		_, err := s.Next(t.Context(), noon.Add(-time.Nanosecond))
		require.ErrorIs(t, err, jobqueue.ErrNoJob)
		requireNext(t, s, noon, job)
	}},
	{"a job that has ended is never due", func(t *testing.T, s jobqueue.Store) {
		insert(t, s, "a", jobqueue.Done, noon)
		insert(t, s, "b", jobqueue.Dead, noon)
		_, err := s.Next(t.Context(), noon)
		require.ErrorIs(t, err, jobqueue.ErrNoJob)
	}},
	{"the longest due comes first, and then the oldest", func(t *testing.T, s jobqueue.Store) {
		insert(t, s, "c", jobqueue.Pending, noon)
		want := insert(t, s, "b", jobqueue.Leased, noon.Add(-time.Hour))
		insert(t, s, "a", jobqueue.Pending, noon.Add(-time.Hour))
		requireNext(t, s, noon, want)
	}},
	{"an update changes one job, and its version", func(t *testing.T, s jobqueue.Store) {
		job := insert(t, s, "a", jobqueue.Pending, noon)
		insert(t, s, "b", jobqueue.Done, noon)
		job.Status, job.Attempts, job.Due = jobqueue.Leased, 1, noon.Add(time.Minute)
		updated, err := s.Update(t.Context(), job)
		require.NoError(t, err)
		job.Version++
		require.Equal(t, job, updated)
		requireNext(t, s, job.Due, job)
		requireStats(t, s, jobqueue.Stats{jobqueue.Leased: 1, jobqueue.Done: 1})
	}},
	{"an update of an old version is refused", func(t *testing.T, s jobqueue.Store) {
		old := insert(t, s, "a", jobqueue.Pending, noon)
		current, err := s.Update(t.Context(), old)
		require.NoError(t, err)
		old.Status = jobqueue.Dead
		_, err = s.Update(t.Context(), old)
		require.ErrorIs(t, err, jobqueue.ErrConflict)
		requireNext(t, s, noon, current)
	}},
	{"an update adds no job", func(t *testing.T, s jobqueue.Store) {
		_, err := s.Update(t.Context(), jobqueue.Job{ID: uuid.New(), Status: jobqueue.Pending, Due: noon})
		require.ErrorIs(t, err, jobqueue.ErrConflict)
		requireStats(t, s, jobqueue.Stats{})
	}},
	{"a call that is cancelled beforehand does nothing", func(t *testing.T, s jobqueue.Store) {
		job := insert(t, s, "a", jobqueue.Pending, noon)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := s.Insert(ctx, jobqueue.Job{ID: uuid.New(), Key: "b", Status: jobqueue.Pending, Due: noon})
		require.ErrorIs(t, err, context.Canceled)
		_, err = s.Update(ctx, job)
		require.ErrorIs(t, err, context.Canceled)
		_, err = s.Next(ctx, noon)
		require.ErrorIs(t, err, context.Canceled)
		_, err = s.Count(ctx)
		require.ErrorIs(t, err, context.Canceled)
		requireNext(t, s, noon, job)
		requireStats(t, s, jobqueue.Stats{jobqueue.Pending: 1})
	}},
}

func TestBothStores(t *testing.T) {
	for _, b := range behaviours {
		t.Run(b.name, func(t *testing.T) {
			t.Run("mock", func(t *testing.T) { b.check(t, &mockstore.Store{}) })
			t.Run("sqlite", func(t *testing.T) { b.check(t, open(t, filepath.Join(t.TempDir(), "jobs.db"))) })
		})
	}
}

// A killed process leaves its writes with the operating system, so only this test sees whether they are synced.
func TestOpenAppliesItsSettingsToAnyPath(t *testing.T) {
	const full = 2
	path := filepath.Join(t.TempDir(), "100% odd #1.db")
	var synchronous int
	require.NoError(t, open(t, path).db.QueryRow("PRAGMA synchronous").Scan(&synchronous))
	require.Equal(t, full, synchronous)
	require.FileExists(t, path)
	require.FileExists(t, path+"-wal")
}

func open(t *testing.T, path string) *Store {
	s, err := Open(t.Context(), path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s
}

func insert(t *testing.T, s jobqueue.Store, key string, status jobqueue.Status, due time.Time) jobqueue.Job {
	t.Helper()
	job, err := s.Insert(t.Context(), jobqueue.Job{ID: uuid.New(), Key: key, Status: status, Due: due})
	require.NoError(t, err)
	return job
}

func requireNext(t *testing.T, s jobqueue.Store, now time.Time, want jobqueue.Job) {
	t.Helper()
	job, err := s.Next(t.Context(), now)
	require.NoError(t, err)
	require.Equal(t, want, job)
}

func requireStats(t *testing.T, s jobqueue.Store, want jobqueue.Stats) {
	t.Helper()
	stats, err := s.Count(t.Context())
	require.NoError(t, err)
	require.Equal(t, want, stats)
}
