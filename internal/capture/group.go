package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/schedule"
	"github.com/camctl/camctl/internal/transport"
)

const (
	// together is the spread above which a picture is pointed out.
	together = 10 * time.Millisecond
	// A camera that is not ready holds up the others for a tenth of the interval, within these limits.
	minGrace, maxGrace = 100 * time.Millisecond, time.Second
	// guestGrace is how long the others wait for a camera that a guest has. After 15 s they would fall asleep.
	guestGrace = 10 * time.Second
	// Back to back, a frame waits for a camera that takes up to slowFactor times as long as the fastest, plus slowMargin.
	slowFactor, slowMargin = 4, 2 * time.Second
)

var errNoFrame = errors.New("no camera saved the frame")

// Group runs several cameras side by side on one schedule, and triggers them together.
type Group struct {
	// Notify and ShowProgress are as in Job, for the run as a whole.
	Notify       func(message string)
	ShowProgress func(ctx context.Context, status string) (stop func())

	members      []*member
	outcomes     chan outcome
	stopProgress func()
	saves        int   // by all cameras
	fatal        error // what ended the run, such as a full disk
	culprit      *member
}

// Add takes in a camera. All jobs must have the same Plan and an Album, and each source must take its
// pictures through its job's Trigger.
func (g *Group) Add(job *Job, source Source) {
	job.ShowProgress = func(context.Context, string) func() { return func() {} }
	g.members = append(g.members, &member{job: job, source: source, orders: make(chan *volley, 1), rests: make(chan time.Time, 1)})
}

// Failure is what went wrong with one camera, which is counted from 0 in the order of Add.
type Failure struct {
	Camera int
	Err    error
}

// Run takes every frame and closes the sources. The gravest failure comes first: one that stopped the run,
// then lost frames, then failed hooks, then missed limits.
func (g *Group) Run(ctx context.Context) []Failure {
	g.shareNumbers()
	g.outcomes, g.stopProgress = make(chan outcome), func() {}
	between, finish := context.WithCancel(ctx)
	defer finish()
	var working sync.WaitGroup
	for _, m := range g.members {
		working.Go(func() {
			defer m.source.Close()
			if m.start(between, g.outcomes) {
				m.work(ctx, between, g.outcomes)
			}
		})
	}

	var series schedule.Summary
	began := g.startAll(ctx)
	if began {
		series, _ = schedule.Series{Plan: g.plan(), Frame: g.frame, Wait: g.wait, Notify: g.Notify}.Run(ctx)
	}

	finish()
	for _, m := range g.members {
		close(m.orders)
	}
	go func() {
		working.Wait()
		close(g.outcomes)
	}()
	for o := range g.outcomes {
		if o.volley != nil {
			g.note(ctx, o)
		}
	}
	g.stopProgress()
	return g.conclude(began, series.Skipped)
}

func (g *Group) plan() schedule.Plan { return g.members[0].job.Plan }

// shareNumbers starts after the highest number that any camera has left, so that one number is one moment.
func (g *Group) shareNumbers() {
	first := 0
	for _, m := range g.members {
		first = max(first, m.job.Album.First)
	}
	for _, m := range g.members {
		m.job.Album.First = first
	}
}

func (g *Group) show(ctx context.Context, status string) {
	g.stopProgress()
	g.stopProgress = sync.OnceFunc(g.ShowProgress(ctx, status))
}

// isLent asks a camera's source, if that takes turns. Any goroutine may call it.
func (g *Group) isLent(j *Job) bool {
	return g.has(func(m *member) bool {
		lender, takesTurns := m.source.(interface{ Lent() bool })
		return m.job == j && takesTurns && lender.Lent()
	})
}

func (g *Group) has(is func(*member) bool) bool { return slices.ContainsFunc(g.members, is) }

// startAll waits until each camera has settled or failed, and reports whether there is one to work with.
func (g *Group) startAll(ctx context.Context) bool {
	g.show(ctx, fmt.Sprintf("waiting for %d cameras to wake and settle", len(g.members)))
	g.await(ctx, nil, func() bool { return !g.has(func(m *member) bool { return !m.started && m.failure == nil }) })
	return ctx.Err() == nil && g.has(func(m *member) bool { return m.started })
}

// await notes outcomes until it is done, the time is up or the run must end.
func (g *Group) await(ctx context.Context, timeUp <-chan time.Time, done func() bool) {
	for g.fatal == nil && !done() {
		select {
		case o := <-g.outcomes:
			g.note(ctx, o)
		case <-timeUp:
			return
		case <-ctx.Done():
			return
		}
	}
}

func (g *Group) awaitStragglers(ctx context.Context, patience time.Duration) {
	g.await(ctx, time.After(patience), func() bool { return !g.has((*member).worthWaitingFor) })
}

func (g *Group) note(ctx context.Context, o outcome) {
	m := o.member
	m.volley, m.overdue, m.troubled = nil, false, o.err != nil
	lost, isLost := errors.AsType[schedule.Lost](o.err)
	switch {
	case ctx.Err() != nil && errors.Is(o.err, ctx.Err()):
	case o.volley == nil && o.err != nil:
		m.failure = o.err
	case o.volley == nil:
		m.started = true
	case o.err == nil:
		m.summary.Saved++
		g.saves++
	case isLost:
		m.summary.Lost++
		m.failure, m.summary.LastLoss = lost.Err, lost.Err
		// A run with an end reports the loss then. An endless one would never get this camera back.
		if g.fatal == nil && g.plan().Count == 0 && g.plan().Duration == 0 && errors.Is(lost, transport.ErrNeedsRestart) {
			g.fatal, g.culprit = lost.Err, m
		}
	case g.fatal == nil:
		g.fatal, g.culprit = o.err, m
	}
}

// frame ends as soon as one camera has saved its picture, so that the fastest keeps the schedule.
func (g *Group) frame(ctx context.Context, i int) error {
	plan, grace := g.plan(), maxGrace
	if plan.Interval > 0 && i > 0 {
		grace = min(max(plan.Interval/10, minGrace), maxGrace)
		g.awaitStragglers(ctx, grace)
	}
	if err := cmp.Or(g.fatal, ctx.Err()); err != nil {
		return err
	}
	start, savedBefore := time.Now(), g.saves
	g.launch(ctx, i, grace)
	g.await(ctx, nil, func() bool {
		return g.saves > savedBefore || !g.has(func(m *member) bool { return m.volley != nil })
	})
	if plan.Interval == 0 {
		g.awaitStragglers(ctx, (slowFactor-1)*time.Since(start)+slowMargin)
	}
	if err := cmp.Or(g.fatal, ctx.Err()); err != nil || g.saves > savedBefore {
		return err
	}
	return schedule.Lost{Err: errNoFrame}
}

// launch gives frame i to every camera that is free. The others lose it.
func (g *Group) launch(ctx context.Context, i int, grace time.Duration) {
	v := &volley{index: i, grace: grace, lent: g.isLent, fired: make(chan struct{}), awaited: map[*Job]bool{}}
	for _, m := range g.members {
		if m.started && m.volley == nil {
			m.volley, v.awaited[m.job] = v, !m.troubled
		} else {
			m.miss(i)
		}
	}
	g.show(ctx, "waiting for the pictures")
	v.quiet = g.stopProgress
	for _, m := range g.members {
		if m.volley == v {
			m.orders <- v
		}
	}
}

func (g *Group) wait(ctx context.Context, until time.Time) {
	g.stopProgress()
	if !time.Now().Before(until) {
		return
	}
	for _, m := range g.members {
		m.rest(until)
	}
	g.await(ctx, time.After(time.Until(until)), func() bool { return false })
}

// conclude says how the run went.
func (g *Group) conclude(began bool, skipped int) []Failure {
	var stops, losses, hooks, misses []Failure
	var widest time.Duration
	savers := 0
	for i, m := range g.members {
		widest, savers = max(widest, m.job.widestSpread), savers+min(m.summary.Saved, 1)
		err := cmp.Or(m.failure, m.job.lastHookErr, m.job.missed)
		if began && g.plan().Count != 1 {
			m.summary.Skipped = skipped
			err = m.job.conclude(m.summary, nil)
		}
		switch {
		case m == g.culprit:
			stops = append(stops, Failure{i, g.fatal})
		case err == nil, errors.Is(err, context.Canceled):
		case m.failure != nil || m.summary.Lost > 0:
			losses = append(losses, Failure{i, err})
		case errors.As(err, new(picture.Missed)):
			misses = append(misses, Failure{i, err})
		default:
			hooks = append(hooks, Failure{i, err})
		}
	}
	if savers > 1 {
		g.Notify("the cameras were triggered within " + millis(widest) + " of each other")
	}
	return slices.Concat(stops, losses, hooks, misses)
}

func millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }
