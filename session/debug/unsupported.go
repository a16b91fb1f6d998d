//go:build !(((linux || darwin) && (amd64 || arm64)) || (windows && amd64))

package debug

import (
	"fmt"
	"runtime"
)

func supported() error {
	return fmt.Errorf("pswb has no Delve on %s/%s; it has on linux and darwin for amd64 and arm64, and on windows/amd64",
		runtime.GOOS, runtime.GOARCH)
}
