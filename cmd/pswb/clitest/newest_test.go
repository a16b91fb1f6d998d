package clitest

import (
	"go/version"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

// genericMethods needs Go 1.27.
const genericMethods = `package bank

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type Vault struct{ Coins map[string]int }

func (*Vault) Define(d *machine.Def) { d.State("Open", machine.On((*Vault).count[int])) }

func (v *Vault) count[N ~int](c *machine.Context, most N) {
	for owner, coins := range machine.Range(c, v.Coins) {
		c.Assert(coins <= int(most), "%s is too rich", owner)
	}
}

func (v *Vault) explore[E any](t *testing.T, event E) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Vault{v.Coins}), event) }, explorer.WantViolation("too rich"))
}

func TestVault(t *testing.T) { (&Vault{map[string]int{"ann": 9}}).explore[int](t, 4) }
`

// TestNewestGo uses a pswb of the tests' own Go on the bank, with the later Go that NEWEST_GO names.
func TestNewestGo(t *testing.T) {
	newest := os.Getenv("NEWEST_GO")
	if newest == "" {
		t.Skip("needs a toolchain to fetch, as in NEWEST_GO=go1.27.3")
	}
	p := project{dir: ptytest.Module(t, filepath.Join(ptytest.Root(t), "examples", "bank"))}.with("GOTOOLCHAIN=" + newest)
	p.write(t, "go.mod", strings.Replace(p.read(t, "go.mod"), "go 1.26.0", "go "+strings.TrimPrefix(newest, "go"), 1))
	p.pswb(t, 0, "vet")
	p.write(t, "late.go", "package bank\n\nimport (\n\"time\"\n\n\"github.com/pswb/pswb/machine\"\n)\n\nfunc late(*machine.Context) { time.Sleep(1) }\n")
	assert.Contains(t, p.pswb(t, 1, "vet").stdout, "late.go:9:")

	p.write(t, "vault_test.go", genericMethods)
	if version.Compare(runtime.Version(), "go1.27") < 0 {
		assert.Contains(t, p.pswb(t, 2, "vet").stderr, "GOTOOLCHAIN="+newest+" go install ./cmd/pswb")
	}

	traces := map[string]string{}
	for _, r := range p.pswb(t, 0, "test", "--json").results(t) {
		if len(r.Violations) > 0 {
			traces[r.Test] = r.Violations[0].Trace
		}
	}
	require.Len(t, traces, 2)
	for test, want := range map[string]struct {
		message   string
		variables []string
	}{
		"TestBuggyRecovery": {"money is not kept", []string{"m = &MoneyIsKept{Total: 100", "total = "}},
		"TestVault":         {"ann is too rich", []string{`v = &Vault{Coins: {"ann": 9}}`, "most = 4", "coins = 9"}},
	} {
		assert.Contains(t, p.pswb(t, 1, "replay", traces[test]).stdout, want.message)
		term := ptytest.Start(t, ptytest.Options{Dir: p.dir, Env: p.env, Width: 170, Height: 50}, "debug", traces[test])
		term.Wait(want.variables...)
	}
}
