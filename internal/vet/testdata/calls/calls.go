package calls

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"

	"github.com/pswb/pswb/machine"
)

type Status int

const Pending Status = 1

type Job struct {
	Key      string
	Status   Status
	From, To int
}

type Queue struct {
	jobs map[string]*Job
	n    int
}

func (*Queue) Define(*machine.Def) {}

func (q *Queue) fetch(*machine.Task) (int, error) { return q.n, nil }

func retry(c *machine.Context, work func(*machine.Task) (int, error)) { machine.Await(c, work) }

func (q *Queue) tasks(c *machine.Context) {
	q.n++
	machine.Await(c, q.fetch)
	machine.Await(c, func(t *machine.Task) (time.Time, error) {
		q.n++
		c.Logf("working") // want the Context of its handler
		return time.Now(), nil
	})
	work := func(*machine.Task) (int, error) { return q.n, nil }
	retry(c, work)
	machine.AwaitWithin(c, time.Second, func(*machine.Task) (int, error) {
		q.random(c)     // want the Context of its handler
		return q.n, nil // want a task reads the field n
	})
}

func (q *Queue) random(c *machine.Context) {
	_ = c.Rand().IntN(3)
	_ = uuid.Must(uuid.NewRandomFromReader(c.Rand())).String()
	_, _ = uuid.Parse("")
	_ = uuid.NewSHA1(uuid.NameSpaceURL, nil)
	_ = uuid.New()       // want uuid.New returns a value
	_ = uuid.NewString() // want c.Rand()
	slog.Info(fmt.Sprint(1))
	c.Logger().Info("done")
}

func (q *Queue) effects(c *machine.Context) {
	for range q.jobs { // want machine.Range(c, m)
		machine.Await(c, q.fetch)
	}
	for range q.jobs { // want ranging over a map
		machine.Call[int](c, c.Self(), time.Second, func(machine.ID) any { return 1 })
	}
	for _, j := range q.jobs { // want ranging over a map
		j.From = c.Rand().IntN(3)
	}
	for _, j := range q.jobs { // want ranging over a map
		if j.Status == Pending {
			c.Send(c.Self(), j.Key)
			return
		}
	}
	for key := range machine.Range(c, q.jobs) {
		c.Send(c.Self(), key)
	}
	for key := range q.jobs {
		c.Logger().Info(key)
	}
}

func (q *Queue) picks(c *machine.Context, not string) (found *Job) {
	for _, j := range q.jobs { // want picks the first entry
		if j.Status != Pending {
			continue
		}
		found = j
		break
	}
	for key := range q.jobs { // want picks the first entry
		delete(q.jobs, key)
		break
	}
	for key, j := range q.jobs { // want picks the first entry
		if key != not {
			return j
		}
	}
	return found
}

func (q *Queue) harmless(c *machine.Context, key string, n int) (*Job, error) {
	some := false
	for _, j := range q.jobs {
		n += j.From
		if j.Status == Pending {
			some = true
			break
		}
	}
	for _, j := range q.jobs {
		if j.Key == key {
			c.Send(c.Self(), j.Key)
			return j, nil
		}
		if j.From <= n && n < j.To {
			return j, nil
		}
		if j.From < 0 {
			c.Send(c.Self(), some)
			return nil, fmt.Errorf("%s is wrong", j.Key)
		}
		if j.Key != key {
			continue
		}
		return j, nil
	}
	if len(q.jobs) == 1 {
		for _, j := range q.jobs {
			return j, nil
		}
	}
	return nil, nil
}
