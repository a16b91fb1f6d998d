package session

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// A Shard is one of Count runs whose seeds are disjoint. The zero Shard is a run that stands alone.
type Shard struct {
	Index int `json:"index"` // from 0
	Count int `json:"count"`
}

// String returns the shard as I/N.
func (s Shard) String() string { return fmt.Sprint(s.Index, "/", s.Count) }

// MaxShards is the most shards that a run can have.
const MaxShards = 100_000

// ParseShard reads I/N. I runs from 0 or from 1, since shard N is shard 0. In
// its place "auto" takes the index of a Slurm array task or of a pod in a
// Kubernetes Indexed Job; under Slurm, "auto" alone also takes N. An array of N
// tasks may begin anywhere and have any step.
func ParseShard(text string, getenv func(string) string) (Shard, error) {
	bad := func(why string) (Shard, error) { return Shard{}, fmt.Errorf("--shard %q: %s", text, why) }
	index, count, hasCount := strings.Cut(text, "/")
	auto := index == "auto"
	if auto {
		index = cmp.Or(getenv("SLURM_ARRAY_TASK_ID"), getenv("JOB_COMPLETION_INDEX"))
		if index == "" {
			return bad("neither SLURM_ARRAY_TASK_ID nor JOB_COMPLETION_INDEX is set, so this is no Slurm array or Kubernetes Indexed Job")
		}
		if !hasCount {
			count = getenv("SLURM_ARRAY_TASK_COUNT")
		}
		if !hasCount && count == "" {
			return bad("the number of shards is not known; write auto/N")
		}
	}
	i, indexErr := strconv.Atoi(index)
	n, countErr := strconv.Atoi(count)
	inArray := auto && getenv("SLURM_ARRAY_TASK_ID") != ""
	if inArray {
		i = placeInArray(i, n, getenv)
	}
	switch {
	case indexErr != nil || countErr != nil:
		return bad("want I/N, such as 2/4, or auto/N")
	case n < 1 || n > MaxShards:
		return bad(fmt.Sprintf("there can be from 1 to %d shards", MaxShards))
	case inArray && i > n:
		return bad(fmt.Sprintf("task %d cannot be made one of %d shards; give sbatch a range of that many tasks, such as --array=0-%d", i, n, n-1))
	case i < 0 || i > n:
		return bad(fmt.Sprintf("the index is %d, but it must run from 0 to %d or from 1 to %d", i, n-1, n))
	}
	return Shard{i % n, n}, nil
}

// placeInArray returns the place of a task, from 0, in a Slurm array that is a range of n tasks.
// In any other array, such as one that runs a few shards again, a task's id is its index. So it
// is in the range from 1 to n, whose shards keep the numbers that I/N gives them.
func placeInArray(id, n int, getenv func(string) string) int {
	number := func(name string, unset int) int {
		value, err := strconv.Atoi(getenv(name))
		if err != nil {
			return unset
		}
		return value
	}
	first, step := number("SLURM_ARRAY_TASK_MIN", 0), max(1, number("SLURM_ARRAY_TASK_STEP", 1))
	last := first + (n-1)*step
	isRange := number("SLURM_ARRAY_TASK_MAX", last) == last && number("SLURM_ARRAY_TASK_COUNT", n) == n
	if !isRange || id < first || id > last || first == 1 && step == 1 {
		return id
	}
	return (id - first) / step
}
