package job

import (
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// draws returns the hashes of some iterations, each drawn from so many behaviours.
func draws(iterations, behaviours int) []uint64 {
	random, hashes := rand.New(rand.NewPCG(1, 2)), make([]uint64, iterations)
	for i := range hashes {
		hashes[i] = rand.NewPCG(uint64(random.IntN(behaviours)), 3).Uint64()
	}
	return hashes
}

func counted(hashes []uint64) (b Behaviours) {
	for _, hash := range hashes {
		b.Add(hash)
	}
	return b
}

func distinct(hashes []uint64) int {
	set := map[uint64]bool{}
	for _, hash := range hashes {
		set[hash] = true
	}
	return len(set)
}

func TestFewBehavioursAreCountedExactly(t *testing.T) {
	hashes := draws(3000, sampleSize-1)
	b := counted(hashes)
	require.True(t, b.Exact())
	for _, n := range []int{0, 1, 100, 1500, 3000} {
		require.Equal(t, distinct(hashes[:n]), b.CountAfter(n))
	}
}

func TestManyBehavioursAreEstimatedInBoundedSpace(t *testing.T) {
	const threeStandardErrors, mostBytes = 0.14, 6000
	hashes := draws(200_000, 50_000)
	b := counted(hashes)
	require.False(t, b.Exact())
	for _, n := range []int{50_000, 200_000} {
		require.InEpsilon(t, distinct(hashes[:n]), b.CountAfter(n), threeStandardErrors)
	}
	text, err := b.MarshalText()
	require.NoError(t, err)
	require.Less(t, len(text), mostBytes)
}

func TestBehavioursAddUpHoweverTheyAreCutAndSent(t *testing.T) {
	for _, behaviours := range []int{1, 300, 5000} {
		hashes := draws(4000, behaviours)
		sent := func(from, to int) (r Result) {
			data, err := json.Marshal(Result{Behaviours: counted(hashes[from:to])})
			require.NoError(t, err)
			require.NoError(t, json.Unmarshal(data, &r))
			return r
		}
		first, none, second, third := sent(0, 70), sent(70, 70), sent(70, 2500), sent(2500, 4000)
		require.Equal(t, counted(hashes), Sum(first, none, second, third).Behaviours)
		require.Equal(t, counted(hashes), Sum(none, first, Sum(second, third)).Behaviours)
	}
}

func TestBehavioursLevelOffOnlyAfterLongEnough(t *testing.T) {
	for _, c := range []struct {
		iterations, behaviours int
		growing, levelled      bool
	}{
		{0, 1, false, false}, {999, 5, false, false}, {1000, 5, false, true},
		{1000, 400, true, false}, {20_000, 400, false, true},
		{20_000, 20_000, true, false}, {50_000, 2000, false, true},
	} {
		b := counted(draws(c.iterations, c.behaviours))
		require.Equal(t, []bool{c.growing, c.levelled}, []bool{b.Growing(), b.LevelledOff()}, "%+v", c)
	}
}

func TestDamagedBehavioursAreRefused(t *testing.T) {
	whole, _ := counted(draws(50, 50)).MarshalText()
	damaged := [][]byte{{}, []byte("!"), whole[:len(whole)-2]}
	for _, b := range []Behaviours{
		{1, []sighting{{5, 2}}},
		{2, []sighting{{5, 1}, {5, 2}}},
		{1, []sighting{{1 << hashBits, 1}}},
	} {
		text, _ := b.MarshalText()
		damaged = append(damaged, text)
	}
	for _, text := range damaged {
		require.ErrorIs(t, new(Behaviours).UnmarshalText(text), errBadBehaviours, "%s", text)
	}
}
