//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package debug

import (
	"fmt"

	"github.com/go-delve/delve/pkg/goversion"
)

// checkCompiler returns an error if a binary comes from a later Go than Delve
// knows. The producer is the compiler's name in the debug information. Such a
// binary can often be debugged all the same, so the error is only a warning.
func checkCompiler(producer string) error {
	major, minor := goversion.MaxSupportedVersionOfGoMajor, goversion.MaxSupportedVersionOfGoMinor
	used := goversion.ParseProducer(producer)
	if used.Major < major || used.Major == major && used.Minor <= minor {
		return nil
	}
	return fmt.Errorf("the test was built with Go %d.%d, and this pswb's debugger knows Go only up to %d.%d; "+
		"rebuild pswb from a newer checkout, with: go install ./cmd/pswb", used.Major, used.Minor, major, minor)
}
