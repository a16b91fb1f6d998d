//go:build linux && (amd64 || arm64)

package debug

import (
	"fmt"
	"testing"

	"github.com/go-delve/delve/pkg/goversion"
	"github.com/stretchr/testify/assert"
)

func TestAGoThatDelveDoesNotKnowIsNamed(t *testing.T) {
	last := goversion.MaxSupportedVersionOfGoMinor
	assert.NoError(t, checkCompiler(""))
	assert.NoError(t, checkCompiler("Go cmd/compile go1.26.0"))
	assert.NoError(t, checkCompiler(fmt.Sprintf("Go cmd/compile go1.%d.9", last)))
	for _, suffix := range []string{".0", "rc1"} {
		err := checkCompiler(fmt.Sprintf("Go cmd/compile go1.%d%s", last+1, suffix))
		assert.ErrorContains(t, err, fmt.Sprintf("built with Go 1.%d", last+1))
		assert.ErrorContains(t, err, "rebuild pswb")
	}
}
