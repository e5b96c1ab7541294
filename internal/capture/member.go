package capture

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/schedule"
)

const (
	// restartPause is the time between tries to start a camera that has failed to.
	restartPause = time.Second
	// A camera that does not know when its next frame is due is looked after this often, for this long.
	tendEvery, tendFor = 250 * time.Millisecond, time.Millisecond
)

// member is one camera of a Group. Its goroutine uses the job and the source; the rest is the Group's.
type member struct {
	job    *Job
	source Source
	orders chan *volley   // closed at the end of the run
	rests  chan time.Time // when the next frame is due

	started  bool
	volley   *volley // the frame that it is at, or nil
	overdue  bool    // it has missed a later frame over that one
	troubled bool    // its last try failed
	failure  error   // the last that the camera itself gave
	summary  schedule.Summary
}

// outcome ends a member's try at a frame, or with no volley, at starting.
type outcome struct {
	member *member
	volley *volley
	err    error
}

// start connects and settles. In a series it keeps trying until ctx ends, as a camera may be plugged in later.
func (m *member) start(ctx context.Context, outcomes chan<- outcome) bool {
	for {
		err := m.source.Connect(ctx)
		if err == nil {
			err = m.source.Prepare(ctx)
		}
		if outcomes <- (outcome{member: m, err: err}); err == nil || m.job.Plan.Count == 1 {
			return err == nil
		}
		if ctxwait.Sleep(ctx, restartPause) != nil {
			return false
		}
	}
}

// work takes the frames that it is given. between ends when no more will come.
func (m *member) work(ctx, between context.Context, outcomes chan<- outcome) {
	for v := m.next(between); v != nil; v = m.next(between) {
		m.job.volley = v
		err := m.job.frame(ctx, m.source, v.index)
		v.withdraw(m.job)
		if outcomes <- (outcome{m, v, err}); v.index+1 == m.job.Plan.Count {
			return
		}
	}
}

// next looks after the camera until it is given a frame.
func (m *member) next(ctx context.Context) *volley {
	for {
		select {
		case v := <-m.orders:
			return v
		case until := <-m.rests:
			if len(m.orders) == 0 { // a camera that comes back late has a frame to take first
				m.source.Wait(ctx, until)
			}
		case <-time.After(tendEvery):
			m.source.Wait(ctx, time.Now().Add(tendFor))
		}
	}
}

// rest replaces any earlier time that the member has not read.
func (m *member) rest(until time.Time) {
	select {
	case <-m.rests:
	default:
	}
	m.rests <- until
}

// worthWaitingFor is true of a camera that is busy with a frame, and has shown no sign of trouble.
func (m *member) worthWaitingFor() bool {
	return m.volley != nil && !m.overdue && !m.troubled && !m.volley.missedBy(m.job)
}

// miss counts frame i as lost. What the camera itself reported says more than that it was busy, so that is kept.
func (m *member) miss(i int) {
	cause := m.failure
	if m.started {
		m.overdue, cause = true, fmt.Errorf("still busy with frame %d", m.job.number(m.volley.index))
	}
	m.summary.Lost++
	m.summary.LastLoss = cmp.Or(m.failure, cause)
	if number := m.job.number(i); m.job.Plan.Count != 1 {
		m.job.NotifyOf(number, fmt.Sprintf("lost frame %d: %v", number, cause))
	}
}
