package session

import (
	"cmp"
	"context"
	"time"

	"github.com/camctl/camctl/pkg/ucam"
)

// This file has the functions of UcamSource's driver. They carry the camera's state and settings from each
// opening of the port to the next.

// open opens the port, and tells the new Camera what is known about the hardware. The function that it returns
// saves the state and closes the port.
func (s *UcamSource) open(ctx context.Context, path string, lockWait time.Duration) (*ucam.Camera, closeFunc, error) {
	opts := s.Options
	opts.LockWait = lockWait
	port, err := s.openPort(ctx, path, opts)
	if err != nil {
		return nil, nil, err
	}
	shared, lastBaud := s.session.lender.lease.Shared()
	s.store = port.store
	s.store.useShared = shared
	port.camera.SetState(s.knownState(shared, lastBaud))

	return port.camera, func(reason closeReason) error {
		if reason == closeToLend {
			s.store.share()
		}
		// From the first loan or reconnection on, every opening resumes from the Camera that was closed last.
		if reason != closeToLeave || s.previous != nil {
			s.previous = port.camera
		}
		s.store.Save(port.camera.State())
		_ = port.close()
		return nil
	}, nil
}

// knownState combines the stored state with this run's own, for a port that has just been opened.
// shared is true if this run or another lends the port, and lastBaud is then the rate at which it was left, or zero.
func (s *UcamSource) knownState(shared bool, lastBaud int) ucam.State {
	stored := s.store.Load()
	state := stored
	if (shared || s.previous != nil) && s.state.LastHeard.After(stored.LastHeard) {
		state = s.state
	}
	if shared {
		// A long run keeps its camera awake, so assume that it is. If not, one SYNC goes unanswered.
		state.LastHeard = time.Now()
		state.Baud = cmp.Or(lastBaud, state.Baud)
		if state.Woke.IsZero() {
			// Nobody recorded the waking, so assume that the exposure has settled by now.
			state.Woke = state.LastHeard.Add(-s.Options.Settle)
		}
	}
	// The notice about line noise is given once a run, so only this run's own state can tell whether it has been.
	state.Announced = s.state.Announced
	return withLatestNoise(state, stored, s.store.loadOwn(), s.state)
}

// withLatestNoise gives state the most recent line noise that any of the records shows, which is the one with
// the fewest clean pictures since. A record may lack what another user saw, or a run under an earlier port name.
func withLatestNoise(state ucam.State, records ...ucam.State) ucam.State {
	for _, record := range records {
		if record.Noisy && (!state.Noisy || record.Clean < state.Clean) {
			state.Noisy = true
			state.Clean = record.Clean
		}
	}
	return state
}

// applySettings brings a newly opened camera to the run's rate and settings. Once the camera has been lent, it
// also undoes whatever a borrower may have changed.
func (s *UcamSource) applySettings(ctx context.Context, camera *ucam.Camera) error {
	var err error
	if s.previous != nil {
		err = camera.Resume(ctx, s.previous)
	} else {
		err = camera.Set(ctx, s.Settings)
	}
	if err != nil {
		return err
	}
	// The state is saved now, in case the process is killed before it closes the port.
	s.store.Save(camera.State())
	return nil
}

// recordState notes the camera's state after an action. It saves news about line noise at once, in case the
// process is killed before it closes the port.
func (s *UcamSource) recordState(camera *ucam.Camera) {
	before := s.state
	s.state = camera.State()
	if s.state.Noisy != before.Noisy || s.state.Clean != before.Clean {
		s.store.Save(s.state)
	}
}
