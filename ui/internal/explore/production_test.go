package explore

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage/production"
)

func TestRowsThatOnlyProductionReachedAreMarked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "production.json")
	require.NoError(t, os.WriteFile(path, []byte(`{"format": "pswb production", "version": 1, "rows": [
		{"kind": "event", "machine": "Pool", "state": "Steady", "event": "Resize", "rule": "on", "hits": 1},
		{"kind": "event", "machine": "Pool", "state": "Resizing", "event": "Cancel", "rule": "on", "file": "/there/a.go", "hits": 1},
		{"kind": "event", "machine": "Pool", "state": "Steady", "event": "Odd\u001b[2J", "rule": "receive", "file": "/there/b.go", "hits": 1}
	]}`), 0o666))
	stage, s := stage()
	var err error
	s.Production, err = production.Load(t.Context(), path)
	require.NoError(t, err)
	s.selected.tree = s.treeOf(s.selected.Totals)
	s.Settle()

	stage.Press("4/cancel\r")
	stage.Want(t, "2 rows reached in production", "! prod")
	require.Equal(t, "/src/pool.go", s.coverage.Selected().File)

	stage.Press("\x1b/odd\r")
	stage.Want(t, `Odd\x1b[2J`, "! prod")
	require.Nil(t, s.coverage.Selected(), "the editor could be given production's path")
	points, _ := s.coverage.Points()
	require.Empty(t, points)
}
