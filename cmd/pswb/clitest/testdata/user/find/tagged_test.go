//go:build deep

package find

import (
	"testing"

	"example.com/user/helper"
)

func TestTagged(t *testing.T) { helper.Explore(t) }
