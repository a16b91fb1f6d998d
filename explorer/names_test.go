package explorer_test

import (
	html "html/template"
	"slices"
	"testing"
	text "text/template"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

type (
	Template   struct{}
	box[T any] struct{ Item T }
	// A printer has rules for three types called Template, and passes on what it is sent in a box.
	printer struct{}
	// A holder's instances are like-named if their arguments are.
	holder[T any] struct{}
)

func (*printer) Define(d *machine.Def) {
	pass := func(_ *printer, c ctx, b box[any]) { c.Send(spawnSink(c), b.Item) }
	d.State("Up", machine.Goto[Template]("Up"), machine.Goto[*html.Template]("Up"), machine.Goto[*text.Template]("Up"),
		machine.Ignore[html.Template](), machine.Ignore[text.Template](), machine.On(pass))
}

func (*holder[T]) Define(d *machine.Def) { d.State("Up", machine.Ignore[any]()) }

func spawnSink(c ctx) machine.ID { return c.Create(&holder[int]{}) }

func localA() any {
	type local struct{}
	return local{}
}

func localB() any {
	type local struct{}
	return local{}
}

func namesOf(rows []coverage.Row, kind coverage.Kind, machine string) (names []string) {
	for _, r := range rows {
		if r.Kind == kind && r.Machine == machine {
			names = append(names, r.Event)
		}
	}
	return names
}

func TestLikeNamedRulesHaveRowsOfTheirOwn(t *testing.T) {
	report := passes(t, func(c ctx) { c.Create(&printer{}) }, explorer.Iterations(1))
	require.Equal(t, []string{"Template", "*Template", "*template.Template", "html/template.Template", "text/template.Template", "box[any]"},
		namesOf(report.Coverage, coverage.Event, "printer"))
}

func TestNamesDoNotDependOnWhatIsMetFirst(t *testing.T) {
	events := []any{localA(), localB(), box[html.Template]{}, box[text.Template]{}, ack{}}
	var sets [2]coverage.Set
	var parts [][]coverage.Row
	for _, event := range events {
		parts = append(parts, passes(t, func(c ctx) { c.Send(spawnSink(c), event) }, explorer.Iterations(1)).Coverage)
	}
	for i := range parts {
		sets[0].Add(parts[i]...)
		sets[1].Add(parts[len(parts)-1-i]...)
	}
	names := namesOf(sets[0].Rows(), coverage.Send, "Test")
	require.ElementsMatch(t, names, namesOf(sets[1].Rows(), coverage.Send, "Test"))
	require.Equal(t, []string{"box[html/template.Template]", "box[text/template.Template]", "ack"}, names[2:])
	require.NotEqual(t, names[0], names[1])
	require.Equal(t, []string{"local"}, namesOf(parts[0], coverage.Send, "Test"))
}

func TestEachLikeNamedTypeHasItsFailoverPoint(t *testing.T) {
	body := func(opts ...failover.Option) do {
		return func(c ctx) {
			p := failover.Supervise(c, func() machine.Machine { return &printer{} }, opts...)
			c.Send(p, box[any]{localA()})
			c.Send(p, box[any]{localB()})
			failover.Supervise(c, func() machine.Machine { return &holder[html.Template]{} }, opts...)
			failover.Supervise(c, func() machine.Machine { return &holder[text.Template]{} }, opts...)
		}
	}
	var points []string
	for _, r := range passes(t, body(), explorer.Iterations(100)).Coverage {
		if r.CountedPoint() && r.Hits > 0 && (r.Kind == coverage.Send || r.Kind == coverage.State && r.Machine != "printer" && r.Machine != "holder[int]") {
			points = append(points, r.Point())
		}
	}
	require.Len(t, slices.Compact(slices.Sorted(slices.Values(points))), 4)
	for _, named := range points {
		report := passes(t, body(failover.At(named)), explorer.Iterations(100))
		for _, p := range points {
			require.Equal(t, p == named, at(report, p).Failovers() > 0, "at %s, with %s named", p, named)
		}
	}
}

func TestMessagesTellLikeNamedTypesApart(t *testing.T) {
	v := finds(t, explorer.Deadlock, func(c ctx) {
		c.Send(c.Self(), text.Template{})
		machine.Receive[html.Template](c)
	})
	require.Contains(t, v.Message, "waits for html/template.Template")

	v = finds(t, explorer.Assertion, func(c ctx) { c.Send(c.Create(&printer{}), text.Template{}, machine.MustHandle()) })
	require.Contains(t, v.Message, "text/template.Template was sent")

	type ack struct{}
	v = finds(t, explorer.Unhandled, func(c ctx) { c.Send(spawn(c, nil), ack{}) })
	require.Contains(t, v.Message, "no rule for explorer_test.ack@")

	report := explore(t, func(c ctx) { c.Send(spawn(c, nil), []any{localA(), localB()}[c.Intn(2)]) }, explorer.KeepGoing(), explorer.Iterations(50))
	require.Len(t, report.Violations, 2)
}

func TestLikeNamedEventsDifferInTheCheckForNondeterminism(t *testing.T) {
	for name, use := range map[string]func(ctx, any){
		"sent":      func(c ctx, e any) { c.Send(spawnSink(c), e) },
		"inside":    func(c ctx, e any) { c.Send(spawnSink(c), box[any]{e}) },
		"announced": func(c ctx, e any) { c.Announce(e) },
		"created": func(c ctx, e any) {
			c.Create(map[bool]machine.Machine{true: &holder[html.Template]{}, false: &holder[text.Template]{}}[e == localA()])
		},
	} {
		t.Run(name, func(t *testing.T) {
			runs := 0
			finds(t, explorer.Nondeterminism, func(c ctx) {
				runs++
				use(c, []any{localA(), localB()}[runs%2])
			})
		})
	}
}
