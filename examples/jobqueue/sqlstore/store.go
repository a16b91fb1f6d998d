// Package sqlstore is a jobqueue.Store in a SQLite file. It is a package of its own so that the
// tests of the machines do not have to compile SQLite.
package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/pswb/pswb/examples/jobqueue"
	_ "modernc.org/sqlite" // This registers the driver.
)

// With these settings a write is on the disk when it returns, and waits for another process's lock.
const settings = "_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"

// The index holds only the jobs that have not ended, so that those which have do not slow down Next.
const schema = `
CREATE TABLE IF NOT EXISTS jobs (
	id       TEXT PRIMARY KEY,
	key      TEXT NOT NULL UNIQUE,
	payload  TEXT NOT NULL,
	status   TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	due      INTEGER NOT NULL, -- Unix time in nanoseconds
	version  INTEGER NOT NULL
);
CREATE INDEX IF NOT EXISTS open_jobs ON jobs (due) WHERE status IN ('pending', 'leased')`

const columns = "id, key, payload, status, attempts, due, version"

// A Store is an open database.
type Store struct{ db *sql.DB }

// Open opens the database at path, and creates it if there is none.
func Open(ctx context.Context, path string) (*Store, error) {
	db, err := sql.Open("sqlite", "file:"+url.PathEscape(path)+"?"+settings)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	db.SetMaxOpenConns(1) // SQLite takes one writer at a time.
	if _, err := db.ExecContext(ctx, schema); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	return &Store{db}, nil
}

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

// Insert implements jobqueue.Store.
func (s *Store) Insert(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	_, err := s.db.ExecContext(ctx, "INSERT INTO jobs ("+columns+") VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO NOTHING",
		job.ID, job.Key, job.Payload, job.Status, job.Attempts, job.Due.UnixNano(), job.Version)
	if err != nil {
		return jobqueue.Job{}, err
	}
	return scan(s.db.QueryRowContext(ctx, "SELECT "+columns+" FROM jobs WHERE key = ?", job.Key))
}

// Next implements jobqueue.Store.
func (s *Store) Next(ctx context.Context, now time.Time) (jobqueue.Job, error) {
	job, err := scan(s.db.QueryRowContext(ctx,
		"SELECT "+columns+" FROM jobs WHERE status IN ('pending', 'leased') AND due <= ? ORDER BY due, rowid LIMIT 1", now.UnixNano()))
	if errors.Is(err, sql.ErrNoRows) {
		return jobqueue.Job{}, jobqueue.ErrNoJob
	}
	return job, err
}

// Update implements jobqueue.Store.
func (s *Store) Update(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	result, err := s.db.ExecContext(ctx, "UPDATE jobs SET status = ?, attempts = ?, due = ?, version = version + 1 WHERE id = ? AND version = ?",
		job.Status, job.Attempts, job.Due.UnixNano(), job.ID, job.Version)
	if err != nil {
		return jobqueue.Job{}, err
	}
	updated, err := result.RowsAffected()
	if err != nil {
		return jobqueue.Job{}, err
	}
	if updated == 0 {
		return jobqueue.Job{}, jobqueue.ErrConflict
	}
	job.Version++
	return job, nil
}

// Count implements jobqueue.Store.
func (s *Store) Count(ctx context.Context) (jobqueue.Stats, error) {
	rows, err := s.db.QueryContext(ctx, "SELECT status, count(*) FROM jobs GROUP BY status")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	stats := jobqueue.Stats{}
	for rows.Next() {
		var status jobqueue.Status
		var n int
		if err := rows.Scan(&status, &n); err != nil {
			return nil, err
		}
		stats[status] = n
	}
	return stats, rows.Err()
}

func scan(row *sql.Row) (jobqueue.Job, error) {
	var job jobqueue.Job
	var due int64
	if err := row.Scan(&job.ID, &job.Key, &job.Payload, &job.Status, &job.Attempts, &due, &job.Version); err != nil {
		return jobqueue.Job{}, err
	}
	job.Due = time.Unix(0, due).UTC()
	return job, nil
}
