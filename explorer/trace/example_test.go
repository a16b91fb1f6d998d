package trace_test

import (
	"fmt"

	"github.com/pswb/pswb/explorer/trace"
)

func ExampleLoad() {
	t, err := trace.Load("testdata/format1.trace")
	if err != nil {
		panic(err)
	}
	fmt.Println(t.Test, t.Kind, t.Steps())
	fmt.Println(t.Marks[0].Text)
	// Output:
	// TestOrder/two_clients liveness 5
	// Test(1) starts
}
