//go:build amd64 || arm64

package goid

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheRuntimesLayoutIsUnderstood(t *testing.T) {
	require.NotZero(t, numberAt)
	require.Equal(t, printedNumber(), Number())
	require.False(t, IsUnwinding())
	defer func() {
		require.True(t, IsUnwinding())
		require.Equal(t, []Unwinding{{"second", false}, {"first", false}}, Unwindings())
		_ = recover()
		require.Equal(t, []Unwinding{{"second", true}, {"first", false}}, Unwindings())
	}()
	defer func() { panic("second") }()
	panic("first")
}
