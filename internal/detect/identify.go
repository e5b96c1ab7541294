package detect

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

// fixedRateTimeout is the wait for a VISCA reply through a serial server. It can allow for a slow network,
// because there are no other rates to spend the time on.
const fixedRateTimeout = time.Second

// portSearch looks for a camera on one port, which must be open and locked.
type portSearch struct {
	port       transport.Port
	trace      io.Writer
	ucamStore  *session.Store[ucam.State]
	viscaStore *session.Store[visca.State]
}

// identify searches until it finds a camera, the plan is exhausted or ctx ends. It stores what it learns,
// for the next command on the port.
func (s portSearch) identify(ctx context.Context) (Result, error) {
	nothing := Result{Camera: None}
	camera, err := ucam.New(s.port, ucam.Options{Trace: s.trace})
	if err != nil {
		return nothing, err
	}
	defer func() { _ = camera.Close() }()
	camera.SetState(s.ucamStore.Load())

	attempts := plan(camera.State().Baud)
	if s.rateIsFixed() {
		attempts = fixedRatePlan
	}
	for _, next := range attempts {
		err := camera.Probe(ctx, next.baud, next.syncs)
		switch {
		case err == nil:
			s.ucamStore.Save(camera.State())
			return Result{Camera: Ucam, Rate: s.knownRate(next.baud)}, nil
		case errors.Is(err, errors.ErrUnsupported):
			// The adapter lacks this rate.
		case !errors.Is(err, ucam.ErrNoAnswer):
			return nothing, err
		case next.thenVisca:
			result, err := s.probeVisca(ctx)
			if !errors.Is(err, visca.ErrNoAnswer) {
				return result, err
			}
		}
	}
	return nothing, nil
}

// probeVisca sends the VISCA inquiries at the port's present rate.
func (s portSearch) probeVisca(ctx context.Context) (Result, error) {
	opts := visca.Options{Trace: s.trace}
	if s.rateIsFixed() {
		opts.Timeout = fixedRateTimeout
	}
	camera, err := visca.New(s.port, opts)
	if err != nil {
		return Result{Camera: None}, err
	}
	defer func() { _ = camera.Close() }()

	before := s.viscaStore.Load()
	camera.SetState(before)
	address, version, err := camera.Probe(ctx)
	// The state is stored even after a failure, because late replies to the inquiries may still arrive.
	if after := camera.State(); after != before {
		s.viscaStore.Save(after)
	}
	if err != nil {
		return Result{Camera: None}, err
	}
	// Whatever was remembered of a uCAM on this port is out of date.
	s.ucamStore.Save(ucam.State{})
	return Result{Camera: Visca, Rate: s.knownRate(viscaBaud), Address: address, Version: version}, nil
}

// rateIsFixed reports whether the port's rate cannot be set, as with a plain TCP serial server.
func (s portSearch) rateIsFixed() bool {
	_, settable := s.port.(interface{ SetBaud(baud int) error })
	return !settable
}

// knownRate returns the rate that a probe asked for, or zero if the port ignored it.
func (s portSearch) knownRate(baud int) int {
	if s.rateIsFixed() {
		return 0
	}
	return baud
}
