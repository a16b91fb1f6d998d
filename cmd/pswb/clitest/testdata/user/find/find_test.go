package find

import (
	"os"
	"reflect"
	"testing"

	"example.com/user/helper"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

var setUp bool

func TestMain(m *testing.M) {
	_, err := os.Stat("find_test.go")
	setUp = err == nil
	os.Exit(m.Run())
}

func forbidden(t *testing.T) {
	os.WriteFile("was-run-"+t.Name(), nil, 0o666)
}

func TestZDirect(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Assert(setUp && c.Intn(2) < 2, "TestMain has not run in the package's folder")
	})
}

func TestOrdinary(t *testing.T) { forbidden(t); helper.Unrelated(t) }

func TestOnlyExplore(t *testing.T) { forbidden(t); explorer.Explore(t.Context(), helper.Body) }

func TestHelper(t *testing.T) { helper.Each(t, helper.Explore) }

func TestSharesHelper(t *testing.T) { helper.Each(t, forbidden) }

func TestSubtests(t *testing.T) {
	for _, name := range []string{"b [x]", "a/é", "c"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			helper.Explore(t)
		})
	}
}

type scenario interface{ play(*testing.T) }

type explored[T any] struct{}

func (explored[T]) play(t *testing.T)  { helper.Explore(t) }
func (explored[T]) other(t *testing.T) { forbidden(t) }

type plain struct{}

func (plain) play(t *testing.T) { forbidden(t) }

func TestInterface(t *testing.T) { scenario(explored[int]{}).play(t) }

func TestOtherImplementation(t *testing.T) { scenario(plain{}).play(t) }

func TestOtherMethod(t *testing.T) { explored[int]{}.other(t) }

var run = explorer.Run

func TestFuncValue(t *testing.T) { run(t, helper.Body) }

var registry []func(*testing.T)

func register(f func(*testing.T)) { registry = append(registry, f) }

func init() { register(helper.Explore) }

func TestRegistry(t *testing.T) { registry[0](t) }

type suite struct{}

func (suite) TestByReflection(t *testing.T) { helper.Explore(t) }

func TestSuite(t *testing.T) {
	reflect.ValueOf(suite{}).Method(0).Call([]reflect.Value{reflect.ValueOf(t)})
}

func TestSkipped(t *testing.T) {
	t.Skip()
	helper.Explore(t)
}

func TestNeedsTheRun(t *testing.T) {
	var seen *bool
	explorer.Run(t, func(c *machine.Context) { seen = new(c.Bool()) })
	t.Log(*seen)
}
