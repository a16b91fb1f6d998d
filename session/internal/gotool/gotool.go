// Package gotool runs the go command: to learn about modules and packages, and
// to compile test binaries.
package gotool

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/session/internal/child"
)

// A Tool is the go command, as run in one folder with the same build flags.
type Tool struct {
	Dir   string
	Flags []string
	env   map[string]string
}

// buildVariables are the settings of the go command that bear on a binary.
var buildVariables = []string{
	"GOVERSION", "GOROOT", "GOOS", "GOARCH", "GOAMD64", "GOARM", "GOARM64", "GO386", "GOFLAGS", "GOEXPERIMENT", "GOFIPS140",
	"CGO_ENABLED", "CC", "CXX", "CGO_CFLAGS", "CGO_CPPFLAGS", "CGO_CXXFLAGS", "CGO_LDFLAGS",
}

// Open finds the go command, and the module or workspace that holds dir.
func Open(dir string, flags []string) (*Tool, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return nil, errors.New("there is no go command on the PATH, and pswb needs it to build tests; install Go from https://go.dev/dl/")
	}
	t := &Tool{Dir: dir, Flags: flags}
	out, err := t.run(context.Background(), append([]string{"env", "-json", "GOMOD", "GOWORK", "GOMODCACHE"}, buildVariables...)...)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(out, &t.env); err != nil {
		return nil, fmt.Errorf("cannot read the output of go env: %w", err)
	}
	if t.env["GOWORK"] == "off" {
		t.env["GOWORK"] = ""
	}
	if !t.InModule() && t.env["GOWORK"] == "" {
		return nil, fmt.Errorf("%s is not in a Go module; run pswb in a folder with a go.mod in or above it, or start a project with \"pswb init\"", dir)
	}
	return t, nil
}

// InModule reports whether the folder is in a module, and not just in a workspace.
func (t *Tool) InModule() bool { return t.env["GOMOD"] != "" && t.env["GOMOD"] != os.DevNull }

// Root returns the folder of the module, or else that of the workspace.
func (t *Tool) Root() string {
	if t.InModule() {
		return filepath.Dir(t.env["GOMOD"])
	}
	return filepath.Dir(t.env["GOWORK"])
}

// Modules returns the paths of the main modules.
func (t *Tool) Modules(ctx context.Context) ([]string, error) {
	out, err := t.run(ctx, "list", "-m")
	return strings.Fields(string(out)), err
}

// Compile builds the test binary of a package, with more flags than the Tool's own.
// It fails if the checks of go vet that go test makes do.
func (t *Tool) Compile(ctx context.Context, importPath, binary string, more []string) error {
	_, err := t.run(ctx, slices.Concat([]string{"test", "-c", "-trimpath=false", "-o", binary}, t.Flags, more, []string{importPath})...)
	return err
}

// Check compiles packages and their tests, and links nothing.
func (t *Tool) Check(ctx context.Context, patterns ...string) error {
	_, err := t.run(ctx, slices.Concat([]string{"list", "-export", "-test", "-buildvcs=false"}, t.Flags, []string{"--"}, patterns)...)
	return err
}

func (t *Tool) run(ctx context.Context, args ...string) ([]byte, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = t.Dir, &stdout, &stderr, time.Second
	cmd.Cancel = func() error {
		child.Kill(cmd.Process)
		return nil
	}
	err := child.Start(cmd, false)
	if err == nil {
		err = cmd.Wait()
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && stderr.Len() > 0:
		return nil, errors.New(strings.TrimSpace(stderr.String()))
	case err != nil:
		return nil, fmt.Errorf("go %s: %w", args[0], err)
	}
	return stdout.Bytes(), nil
}
