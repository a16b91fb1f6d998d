package find_test

import (
	"testing"

	"example.com/user/helper"
	. "github.com/pswb/pswb/explorer"
)

func TestExternal(t *testing.T) { Run(t, helper.Body) }
