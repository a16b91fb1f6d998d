package session

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

// arrayTask returns the environment that Slurm gives to one of the tasks.
func arrayTask(id int, tasks []int, step int) func(string) string {
	values := map[string]int{
		"SLURM_ARRAY_TASK_ID": id, "SLURM_ARRAY_TASK_COUNT": len(tasks), "SLURM_ARRAY_TASK_STEP": step,
		"SLURM_ARRAY_TASK_MIN": tasks[0], "SLURM_ARRAY_TASK_MAX": tasks[len(tasks)-1],
	}
	return func(name string) string {
		if value, set := values[name]; set {
			return strconv.Itoa(value)
		}
		return ""
	}
}

func TestShardsOfSlurmArrays(t *testing.T) {
	for _, c := range []struct {
		flag        string
		step        int
		tasks, want []int
	}{
		{"auto", 2, []int{0, 2, 4, 6}, []int{0, 1, 2, 3}},
		{"auto", 2, []int{0, 2}, []int{0, 1}},
		{"auto", 1, []int{10, 11, 12}, []int{0, 1, 2}},
		{"auto/3", 5, []int{1, 6, 11}, []int{0, 1, 2}},
		{"auto", 1, []int{5}, []int{0}},
		// The tasks of these are numbers of shards already.
		{"auto", 1, []int{0, 1, 2}, []int{0, 1, 2}},
		{"auto", 1, []int{1, 2, 3}, []int{1, 2, 0}},
		{"auto/4", 1, []int{2}, []int{2}},
		{"auto/8", 2, []int{1, 3, 5, 7}, []int{1, 3, 5, 7}},
	} {
		var got []int
		for _, id := range c.tasks {
			shard, err := ParseShard(c.flag, arrayTask(id, c.tasks, c.step))
			require.NoError(t, err, "%+v", c)
			got = append(got, shard.Index)
		}
		require.Equal(t, c.want, got, "%+v", c)
	}
	_, err := ParseShard("auto", arrayTask(9, []int{1, 5, 9, 10}, 1))
	require.ErrorContains(t, err, "--array=0-3")
}
