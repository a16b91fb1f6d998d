// Package helper reaches the explorer for other packages.
package helper

import (
	"testing"

	ex "github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

func Body(c *machine.Context) { c.Bool() }

func Explore(t *testing.T) { ex.Run(t, Body) }

func Unrelated(t *testing.T) {}

// Each is shared by tests that explore and tests that do not.
func Each(t *testing.T, f func(*testing.T)) { f(t) }
