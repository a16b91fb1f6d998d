package inspect_test

import (
	"context"
	"fmt"
	"net/http"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/inspect"
)

func Example() {
	machines := inspect.New()
	rt := machine.NewRuntime(machines.RuntimeOption())
	defer rt.Shutdown(context.Background())

	debug := http.NewServeMux() // Serve this on a private address.
	debug.Handle("/debug/machines", machines)
}

func ExampleWithFields() {
	machines := inspect.New(inspect.WithFields(func(m machine.Machine) string {
		if door, ok := m.(*Door); ok {
			return fmt.Sprint("knocks: ", door.knocks)
		}
		return ""
	}))
	rt := machine.NewRuntime(machines.RuntimeOption())
	defer rt.Shutdown(context.Background())
}
