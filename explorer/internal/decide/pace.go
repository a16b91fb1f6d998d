package decide

import (
	"maps"
	"math/bits"
	"reflect"
	"slices"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
)

// A pacer decides how fast time goes in a tail or a forced cycle.
//
// Left alone, the clock moves only when nothing else can run, and only to the next deadline.
// A busy machine would then stop time, and a fast ticker would keep a slow timer from its turn.
// So the pacer makes the clock jump, as if the process had been suspended: all timers up to some
// deadline fire, in order. But a jump can also cut short the very work that would meet an obligation,
// and no one speed suits every service. The pacer therefore tries one after another:
//
//  1. A sweep takes turns among no jumps and, for each scale of time that the timers have, frequent
//     and rare jumps. Its stages double in length. It is quick to meet most obligations.
//  2. Each scale gets one long stage of frequent jumps, for what takes many ticks.
//  3. Every timer fires, and then there is no jump for the length of a tail, for long work under a
//     timeout. This is done twice, since the timeout may be followed by a pause before the retry.
//
// A program with no timer and no clock gets only the sweep, which then has no jumps.
type pacer struct {
	size, start int
	stages      []stage // the first is running
	stageEnd    int
	sweepLength int // of the stages of the sweep's next round
	phase       phase
	waits       int // stages of the last phase so far

	jumping  bool
	scale    time.Duration // a jump ends with the first timer that has at least this delay
	elapse   int           // the answer for the next read of the clock
	lastJump int
	lastIdle int
	fired    map[timerKind]bool
	// least holds the least delay of each scale that has been seen. The armed timers
	// would not do, since a ticker is not armed while its tick is queued.
	least map[int]time.Duration
}

type phase uint8

const (
	sweeping phase = iota
	ticking
	waiting
	finished
)

// A stage is a stretch of steps with one way of jumping. The zero stage has no jumps.
type stage struct {
	length int
	// A jump is to the next timer with a delay of at least scale. For a program that reads
	// the clock it can instead be by that much time, with or without a timer.
	scale   time.Duration
	byClock bool
	// These are the least time between two jumps. A round is a step for each ready thread.
	rounds, steps int
	firesAll      bool // it begins by firing every timer
}

type timerKind struct{ owner, event reflect.Type }

func kindOf(t *sim.Timer) timerKind {
	return timerKind{reflect.TypeOf(t.Owner.Value), reflect.TypeOf(t.Event)}
}

const (
	firstStageLength = 32
	// A jump waits for machines that have been idle within this many steps to be idle again.
	idlePatience = 256
	// This many rounds let a reply come back between two jumps.
	replyRounds = 16
	// A stage of rare jumps has this many.
	rareJumps = 4
	// A stage for many ticks is this part of a tail.
	tickingPart = 4
	// There are more than usualWaits only while a kind of timer has not fired yet.
	usualWaits, mostWaits = 2, 4
	// Delays within a factor of 2^scaleBits count as one scale.
	scaleBits  = 2
	mostScales = 12
	never      = time.Duration(1<<63 - 1)
)

var (
	clockScales = []time.Duration{time.Second, time.Hour, 30 * 24 * time.Hour, time.Millisecond}
	// Time moves on by at least a moment before each read of the clock.
	moment = trace.ElapseOf(time.Nanosecond)
)

func newPacer(w *sim.World, size int) *pacer {
	return &pacer{
		size: size, start: w.Step, stages: []stage{{}}, stageEnd: w.Step, sweepLength: firstStageLength,
		lastJump: w.Step, lastIdle: w.Step, elapse: moment, fired: map[timerKind]bool{}, least: map[int]time.Duration{},
	}
}

// timer returns the timer that fires now as part of a jump, or nil.
func (p *pacer) timer(w *sim.World) *sim.Timer {
	if len(w.Ready) == 0 {
		p.lastIdle = w.Step
	}
	for !p.jumping && p.phase != finished && w.Step >= p.stageEnd {
		p.nextStage(w)
	}
	if !p.jumping && p.phase != finished && p.jumpIsDue(w) {
		p.beginJump(w)
	}
	timers := w.Clock.Timers()
	if !p.jumping || len(timers) == 0 {
		p.jumping = false
		return nil
	}
	p.jumping, p.lastJump = timers[0].Delay < p.scale, w.Step
	return timers[0]
}

// fire returns the step that fires t. Every timer of a tail or cycle goes through here.
func (p *pacer) fire(t *sim.Timer) sim.Move {
	p.fired[kindOf(t)] = true
	p.noteScale(t)
	return sim.Move{Timer: t}
}

// elapsed answers a read of the clock.
func (p *pacer) elapsed() int {
	value := p.elapse
	p.elapse = moment
	return value
}

func (p *pacer) jumpIsDue(w *sim.World) bool {
	s, ready := &p.stages[0], len(w.Ready)
	if s.rounds == 0 || w.Step-p.lastJump < max(s.steps, s.rounds*max(ready, 1)) {
		return false
	}
	return ready == 0 || w.Step-p.lastIdle > idlePatience
}

func (p *pacer) beginJump(w *sim.World) {
	s, timers := &p.stages[0], w.Clock.Timers()
	if s.byClock {
		p.elapse, p.lastJump = trace.ElapseOf(s.scale), w.Step
		return
	}
	// A timer of the stage's scale may be missing only because its event is being handled. A jump
	// then would go on to a timeout of a larger scale, so that comes only after some more patience.
	ofScale := func(t *sim.Timer) bool { return scaleOf(t.Delay) == scaleOf(s.scale) }
	patient := w.Step-p.lastJump < replyRounds*max(len(w.Ready), 1)
	if len(timers) == 0 || patient && !slices.ContainsFunc(timers, ofScale) {
		return
	}
	p.jumping, p.scale = true, s.scale
}

func (p *pacer) nextStage(w *sim.World) {
	p.stages = p.stages[1:]
	if p.phase == sweeping && w.Step >= p.start+p.size {
		p.stages = nil
	}
	for len(p.stages) == 0 && p.phase != finished {
		p.plan(w)
	}
	if p.phase == finished {
		return
	}
	s := &p.stages[0]
	p.stageEnd, p.lastJump = w.Step+max(s.length, 1), w.Step
	if p.phase == sweeping {
		p.stageEnd = min(p.stageEnd, p.start+p.size)
	}
	if s.firesAll {
		p.jumping, p.scale, p.elapse = true, never, trace.Elapses-1
	}
}

// plan adds the next stages, or moves on to the next phase.
func (p *pacer) plan(w *sim.World) {
	switch {
	case p.phase == sweeping && w.Step < p.start+p.size:
		length := p.sweepLength
		p.sweepLength *= 2
		p.stages = append(p.stages, stage{length: length})
		for _, s := range p.scales(w) {
			s.length = length
			frequent, replying, rare := s, s, s
			frequent.rounds, replying.rounds, rare.rounds, rare.steps = 1, replyRounds, 1, length/rareJumps
			p.stages = append(p.stages, frequent, replying, rare)
		}
	case p.phase == sweeping && len(p.scales(w)) > 0:
		p.phase = ticking
		for _, s := range p.scales(w) {
			s.length, s.rounds = p.size/tickingPart, 1
			p.stages = append(p.stages, s)
		}
	case p.phase == ticking, p.phase == waiting && p.needsWait(w):
		p.phase = waiting
		p.waits++
		p.stages = append(p.stages, stage{length: p.size, firesAll: true})
	default:
		p.phase = finished
	}
}

func scaleOf(delay time.Duration) int { return bits.Len64(uint64(delay)) / scaleBits }

func (p *pacer) noteScale(t *sim.Timer) {
	if known, ok := p.least[scaleOf(t.Delay)]; !ok || t.Delay < known {
		p.least[scaleOf(t.Delay)] = t.Delay
	}
}

// scales returns a stage for each scale of the timers so far, and for some more if the program reads the clock.
func (p *pacer) scales(w *sim.World) []stage {
	for _, t := range w.Clock.Timers() {
		p.noteScale(t)
	}
	delays := slices.Sorted(maps.Values(p.least))
	var stages []stage
	for i, n := 0, min(len(delays), mostScales); i < n; i++ {
		stages = append(stages, stage{scale: delays[i*len(delays)/n]})
	}
	if w.ClockReadAt > p.start && !w.Settings.OrderedTimers {
		for _, scale := range clockScales {
			stages = append(stages, stage{scale: scale, byClock: true})
		}
	}
	return stages
}

// needsWait reports whether the stage of waiting that has just ended has left a timer or the clock behind.
func (p *pacer) needsWait(w *sim.World) bool {
	if p.waits >= usualWaits {
		return p.waits < mostWaits && p.untried(w) != nil
	}
	heldUp := func(t *sim.Timer) bool { return t.ArmedAt < w.Step-p.size/2 }
	return w.ClockReadAt > w.Step-p.size/2 || slices.ContainsFunc(w.Clock.Timers(), heldUp) || p.untried(w) != nil
}

// untried returns an armed timer of a kind that has not fired once, or nil. That one might yet meet an obligation.
func (p *pacer) untried(w *sim.World) *sim.Timer {
	for _, t := range w.Clock.Timers() {
		if !p.fired[kindOf(t)] {
			return t
		}
	}
	return nil
}
