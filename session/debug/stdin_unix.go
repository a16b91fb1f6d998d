//go:build (linux || darwin) && (amd64 || arm64)

package debug

import (
	"os"
	"path/filepath"
	"syscall"

	"github.com/pswb/pswb/internal/wire"
)

// targetStdin returns a standard input for the target that ends when this process
// does, even if it is killed, and the mode in which the target then exits.
func targetStdin(dir string) (path string, mode wire.Mode, err error) {
	path = filepath.Join(dir, "stdin")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		return "", "", &os.PathError{Op: "mkfifo", Path: path, Err: err}
	}
	// A bare descriptor, which no finalizer closes.
	if _, err := syscall.Open(path, syscall.O_RDWR|syscall.O_CLOEXEC, 0); err != nil {
		return "", "", &os.PathError{Op: "open", Path: path, Err: err}
	}
	return path, wire.DebugHeld, nil
}
