package mock_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

// The property tests are seeded; -rapid.seed=0 tries fresh cases.
func init() {
	flag.Set("rapid.seed", "1")
	flag.Set("rapid.nofailfile", "true")
}

// unlucky is a Caller for which one fault always happens, and no other.
type unlucky struct {
	mock.Caller
	fault string
	coin  bool
}

func (u unlucky) Fault(name string) bool { return name == u.fault }
func (u unlucky) Bool() bool             { return u.coin }

var lucky = unlucky{}

func TestTableAgreesWithAMap(t *testing.T) {
	type row = mock.Row[int, int]
	rapid.Check(t, func(t *rapid.T) {
		watched := map[int]int{}
		table := mock.Table[int, int]{
			Tombstones: rapid.Bool().Draw(t, "tombstones"),
			OnChange: func(_ mock.Caller, key int, value *int) {
				if value != nil {
					watched[key] = *value
					return
				}
				require.Contains(t, watched, key, "only a row that was there can go")
				delete(watched, key)
			},
		}
		rows, buried, issued := map[int]row{}, map[int]bool{}, []mock.ETag{mock.NoRow, mock.AnyRow}
		draw := func(t *rapid.T) (key int, match mock.ETag, want error) {
			key = rapid.IntRange(0, 4).Draw(t, "key")
			match = rapid.OneOf(rapid.Just(rows[key].ETag), rapid.SampledFrom(issued)).Draw(t, "match")
			if match != mock.AnyRow && match != rows[key].ETag {
				want = mock.ErrConflict
			}
			return key, match, want
		}
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				key, match, want := draw(t)
				if buried[key] {
					want = mock.ErrDeleted
				}
				value := rapid.Int().Draw(t, "value")
				tag, err := table.Put(lucky, key, value, match)
				require.Equal(t, want, err)
				if err == nil {
					require.NotContains(t, issued, tag)
					rows[key], issued = row{Key: key, Value: value, ETag: tag}, append(issued, tag)
				}
			},
			"delete": func(t *rapid.T) {
				key, match, want := draw(t)
				require.Equal(t, want, table.Delete(lucky, key, match))
				if want == nil {
					delete(rows, key)
					buried[key] = table.Tombstones
				}
			},
			"get": func(t *rapid.T) {
				key, _, _ := draw(t)
				want, found := rows[key]
				got, err := table.Get(lucky, key)
				require.Equal(t, want, got)
				require.Equal(t, !found, errors.Is(err, mock.ErrNotFound))
			},
			"": func(t *rapid.T) {
				want, values := []row{}, map[int]int{}
				for _, key := range slices.Sorted(maps.Keys(rows)) {
					want, values[key] = append(want, rows[key]), rows[key].Value
				}
				got, err := table.List(lucky)
				require.NoError(t, err)
				require.Equal(t, want, got)
				require.Equal(t, values, watched)
			},
		})
	})
}

func TestTableWriteFaults(t *testing.T) {
	for _, test := range []struct {
		caller  unlucky
		want    error
		happens bool
	}{
		{unlucky{fault: "users: write times out"}, mock.ErrTimeout, false},
		{unlucky{fault: "users: write fails"}, mock.ErrUnavailable, false},
		{unlucky{fault: "users: write fails although it happened"}, mock.ErrUnavailable, true},
		{unlucky{fault: "users: write fails although it happened", coin: true}, mock.ErrTimeout, true},
		{unlucky{fault: "users: another writer gets in first"}, mock.ErrConflict, false},
	} {
		for _, deleting := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/deleting=%v", test.caller.fault, deleting), func(t *testing.T) {
				changes := 0
				table := mock.Table[string, int]{Name: "users", Contended: true, OnChange: func(mock.Caller, string, *int) { changes++ }}
				tag, err := table.Put(mock.Reliably(test.caller), "a", 1, mock.NoRow)
				require.NoError(t, err)
				if deleting {
					err = table.Delete(test.caller, "a", tag)
				} else {
					_, err = table.Put(test.caller, "a", 2, tag)
				}
				require.ErrorIs(t, err, test.want)
				row, _ := table.Get(lucky, "a")
				require.Equal(t, test.happens, row.Value != 1)
				require.Equal(t, test.happens, changes == 2)
			})
		}
	}
}

func TestTableReadFault(t *testing.T) {
	var table mock.Table[string, int]
	_, err := table.Get(unlucky{fault: "table: read fails"}, "a")
	require.ErrorIs(t, err, mock.ErrUnavailable)
	_, err = table.List(unlucky{fault: "table: read fails"})
	require.ErrorIs(t, err, mock.ErrUnavailable)
}

func TestTableIsOnlyContendedIfAsked(t *testing.T) {
	var table mock.Table[string, int]
	tag, _ := table.Put(lucky, "a", 1, mock.NoRow)
	_, err := table.Put(unlucky{fault: "table: another writer gets in first"}, "a", 2, tag)
	require.NoError(t, err)
}

func TestTableMaxFaults(t *testing.T) {
	for limit, want := range map[int]int{-1: 0, 0: 10, 3: 3} {
		table, failed := mock.Table[int, int]{MaxFaults: limit}, 0
		for key := range 10 {
			if _, err := table.Put(unlucky{fault: "table: write fails"}, key, 0, mock.NoRow); err != nil {
				failed++
			}
		}
		require.Equal(t, want, failed, "MaxFaults: %d", limit)
	}
}

func TestTableSharesNoMemory(t *testing.T) {
	var watched []int
	table := mock.Table[string, []int]{Clone: slices.Clone[[]int], OnChange: func(_ mock.Caller, _ string, v *[]int) { watched = *v }}
	written := []int{1}
	_, err := table.Put(lucky, "a", written, mock.NoRow)
	require.NoError(t, err)
	written[0] = 2
	require.Equal(t, []int{1}, watched)
	watched[0] = 3
	row, _ := table.Get(lucky, "a")
	row.Value[0] = 4
	table.Rows()[0].Value[0] = 5
	require.Equal(t, []int{1}, table.Rows()[0].Value)
}

func TestTableUnderConcurrentUse(t *testing.T) {
	var table mock.Table[string, int]
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			for done := 0; done < 100; {
				row, _ := table.Get(lucky, "n")
				if _, err := table.Put(lucky, "n", row.Value+1, row.ETag); err == nil {
					done++
				}
			}
		})
	}
	writers.Wait()
	require.Equal(t, 400, table.Rows()[0].Value)
}

// A tenant writes a row and then deletes it, and starts over after a failover.
type tenant struct{ table *mock.Table[string, int] }

func (*tenant) Define(d *machine.Def) { d.State("Passing", machine.Entry((*tenant).pass)) }

func (m *tenant) pass(c *machine.Context) {
	table := m.table
	c.Go(func(t *machine.Task) any {
		tag, _ := table.Put(t, "a", 1, mock.NoRow)
		return tag
	})
	machine.Receive[mock.ETag](c)
	c.Assert(table.Delete(c, "a", mock.AnyRow) == nil, "the delete failed")
}

func lateInsert(tombstones bool) func(*machine.Context) {
	return func(c *machine.Context) {
		gone := false
		table := &mock.Table[string, int]{MaxFaults: -1, Tombstones: tombstones}
		table.OnChange = func(c mock.Caller, _ string, value *int) {
			c.Assert(!gone, "the row has come back")
			gone = value == nil
		}
		failover.Supervise(c, func() machine.Machine { return &tenant{table} })
	}
}

func TestTableLetsALateInsertBringARowBack(t *testing.T) {
	explorer.Run(t, lateInsert(false), explorer.WantViolation("the row has come back"))
}

func TestTableTombstonesStopALateInsert(t *testing.T) { explorer.Run(t, lateInsert(true)) }

// A mirror is told each value of the table's one row, which must be there still.
type mirror struct{ table *mock.Table[string, int] }

func (*mirror) Define(d *monitor.Def) { d.State("Watching", monitor.On((*mirror).changed)) }

func (m *mirror) changed(c *monitor.Context, value int) {
	c.Assert(m.table.Rows()[0].Value == value, "%d is announced after it was overwritten", value)
}

// A writer writes 1 from a task, and 2 from its handler.
type writer struct {
	table *mock.Table[string, int]
	as    func(mock.Caller) mock.Caller
}

func (*writer) Define(d *machine.Def) { d.State("Writing", machine.Entry((*writer).write)) }

func (m *writer) write(c *machine.Context) {
	table, as := m.table, m.as
	c.Go(func(t *machine.Task) any {
		table.Put(as(t), "a", 1, mock.AnyRow)
		return nil
	})
	table.Put(as(c), "a", 2, mock.AnyRow)
}

func TestTableAnnouncesAChangeAtOnce(t *testing.T) {
	for name, as := range map[string]func(mock.Caller) mock.Caller{
		"plainly":  func(c mock.Caller) mock.Caller { return c },
		"reliably": mock.Reliably,
	} {
		t.Run(name, func(t *testing.T) {
			explorer.Run(t, func(c *machine.Context) {
				table := &mock.Table[string, int]{MaxFaults: -1}
				table.OnChange = func(c mock.Caller, _ string, value *int) {
					c.Announce(*value)
					c.Announce(*value)
				}
				monitor.Add(c, &mirror{table})
				c.Create(&writer{table, as})
			}, explorer.Strategy("dfs"))
		})
	}
}
