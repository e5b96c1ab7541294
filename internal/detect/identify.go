package detect

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	freshBaud = 115200 // where a uCAM that has just powered up must end
	fastBaud  = 921600
	viscaBaud = 9600

	allSyncs     = 60 // the datasheet's limit
	typicalSyncs = 30
	fewSyncs     = 8

	// serverPatience is for a VISCA reply over a network, where there are no other rates to spend the time on.
	serverPatience = time.Second
)

// lockable are the other rates that a uCAM locks on to, if it hears them first.
var lockable = []int{9600, 14400, 56000, 57600, 921600}

// rareBauds are the rest of a uCAM's rates, the commonest first.
var rareBauds = []int{57600, 460800, 230400, 38400, 19200, 3686400, 1843200, 1228800, 153600, 56000, 14400, 4800, 2400}

// step is a run of SYNCs at one rate.
type step struct {
	baud, syncs int
	thenVisca   bool
}

// plan orders the search of a port whose rate can be set.
//
// A fresh uCAM gets every SYNC at 115200 before any rate that it could lock on to. Rates below that come
// after the VISCA inquiries, because only there is a SYNC long enough for a VD1010 to misread it as a
// header. The SYNCs at 9600 find a uCAM before the inquiries reach it, and leave a VD1010 with too long
// a packet for the first inquiry's FF to complete.
func plan(remembered int) []step {
	steps := []step{{baud: freshBaud, syncs: allSyncs}}
	add := func(next step) {
		if slices.ContainsFunc(steps, func(s step) bool { return s.baud == next.baud }) {
			return
		}
		if slices.Contains(lockable, next.baud) && steps[len(steps)-1].baud != freshBaud {
			steps = append(steps, step{baud: freshBaud, syncs: 1}) // for a camera that has booted meanwhile
		}
		steps = append(steps, next)
	}
	if remembered > freshBaud && !slices.Contains(lockable, remembered) {
		steps = slices.Insert(steps, 0, step{baud: remembered, syncs: allSyncs})
	}
	add(step{baud: fastBaud, syncs: allSyncs})
	if remembered == viscaBaud {
		add(step{viscaBaud, allSyncs, true})
	}
	add(step{viscaBaud, typicalSyncs, true})
	if remembered != 0 {
		add(step{baud: remembered, syncs: allSyncs})
	}
	for _, baud := range rareBauds {
		add(step{baud: baud, syncs: fewSyncs})
	}
	return append(steps, step{baud: freshBaud, syncs: allSyncs})
}

// identify searches one open port until it finds a camera or ctx ends, and brings the notes up to date.
func identify(ctx context.Context, port transport.Port, notes *session.Notes, trace io.Writer) (Result, error) {
	nothing := Result{Camera: None}
	still, err := ucam.New(port, ucam.Options{Trace: trace})
	if err != nil {
		return nothing, err
	}
	defer func() { _ = still.Close() }()
	still.SetState(notes.Ucam)

	steps, zoomOptions, zoomRate := plan(still.State().Baud), visca.Options{Trace: trace}, viscaBaud
	_, settable := port.(interface{ SetBaud(baud int) error })
	if !settable {
		steps = []step{{freshBaud, allSyncs, true}, {baud: freshBaud, syncs: allSyncs}}
		zoomOptions.Timeout, zoomRate = serverPatience, 0
	}
	for _, next := range steps {
		switch err := still.Probe(ctx, next.baud, next.syncs); {
		case err == nil:
			if notes.Ucam = still.State(); !settable {
				return Result{Camera: Ucam}, nil
			}
			return Result{Camera: Ucam, Rate: next.baud}, nil
		case errors.Is(err, errors.ErrUnsupported): // the adapter lacks this rate
		case !errors.Is(err, ucam.ErrNoAnswer):
			return nothing, err
		case next.thenVisca:
			address, version, err := probeVisca(ctx, port, zoomOptions, &notes.Visca)
			if err == nil {
				notes.Ucam = ucam.State{}
				return Result{Camera: Visca, Rate: zoomRate, Address: address, Version: version}, nil
			}
			if !errors.Is(err, visca.ErrNoAnswer) {
				return nothing, err
			}
		}
	}
	return nothing, nil
}

func probeVisca(ctx context.Context, port transport.Port, opts visca.Options, note *visca.State) (address int, version string, err error) {
	camera, err := visca.New(port, opts)
	if err != nil {
		return 0, "", err
	}
	defer func() { _ = camera.Close() }()
	camera.SetState(*note)
	defer func() { *note = camera.State() }()
	return camera.Probe(ctx)
}
