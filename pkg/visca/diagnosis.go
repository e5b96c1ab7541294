package visca

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

const (
	maxQuoted   = 3
	powerOff    = 0x03
	otherCamera = "the port may also lead to a uCAM-III, as 'camctl detect' would show"
)

// errIgnored marks silence from a camera that is there.
var errIgnored = errors.New("it answers other packets")

// unconfirmed adds to the error of a request that was sent, and cannot be repeated, why it was not.
func (r *request) unconfirmed(err error) error {
	if !r.once || !errors.Is(err, ErrNoAnswer) {
		return err
	}
	return fmt.Errorf("%w; it was not sent again, as it may have been carried out", err)
}

// diagnose words the failure of an exchange, and its hint, from all that was heard during it.
func (x *exchange) diagnose(ctx context.Context) error {
	standby, err := x.inStandby(ctx)
	if err != nil {
		return err
	}
	facts := transport.FactsOf(x.line.port)
	seen := x.explain(x.summarize(), standby, facts)
	if rival, remedy := facts.Interference(); rival != "" {
		seen = hint.With(fmt.Errorf("%w; %s", seen, rival), remedy)
	}
	return fmt.Errorf("%w to %s: %w", ErrNoAnswer, x.request.what, seen)
}

// inStandby asks whether the camera is switched off, which may be all that it answers then.
// It does not ask while the lens may be moving, or when the request was about the power.
func (x *exchange) inStandby(ctx context.Context) (bool, error) {
	power := inquiryRow("power")
	if x.request.shortLimit > 0 || x.request.isPower() || x.request.row == power {
		return false, nil
	}
	from := len(x.line.transcript().replies)
	wasClear := x.link.sync == syncProven && x.link.spareMarker == nil
	if err := x.writeMarker(power); err != nil {
		return false, err
	}
	x.link.sync = syncLost
	var answer reply
	answered := func() bool {
		answer = x.markerReply(power, from)
		return answer.kind == replyAnswer
	}
	wait := x.gap + x.link.replyDue()
	if err := x.line.awaitUntil(ctx, time.Now().Add(wait), answered); err != nil || !answered() {
		return false, err
	}
	if wasClear && !x.link.holdsReplies {
		x.link.sync = syncProven
	}
	return answer.data()[0] == powerOff, nil
}

// summary is a transcript, sorted by what each part says about the line.
type summary struct {
	stranger int      // another address that replied, or 0
	cameras  int      // how many cameras an address set counted, or 0
	late     bool     // a reply that we had asked for came, but could not be used
	quoted   []string // a few replies that fit no request
	echoes   int      // how many of our own packets came back
	noise    int      // how many bytes were no VISCA at all
}

func (x *exchange) summarize() summary {
	heard := x.line.transcript()
	addressSet := newPacket(broadcastAddress, addressSetBody.fill())
	s := summary{noise: heard.junk}
	for _, rep := range heard.replies {
		switch {
		case rep.kind == replyEcho, x.request.isCopy(rep), bytes.Equal(rep.Packet, addressSet):
			s.echoes++
		case rep.kind == replyNoise:
			s.noise += len(rep.Packet)
		case rep.cameras() > 0:
			s.cameras = rep.cameras()
		case rep.fromCamera() && rep.socket.address != x.address:
			s.stranger = rep.socket.address
		case x.request.acceptedBy(rep), rep.answers(x.address, versionMarker()):
			s.late = true
		case len(s.quoted) < maxQuoted && !slices.Contains(s.quoted, rep.String()):
			s.quoted = append(s.quoted, rep.String())
		}
	}
	return s
}

// explain words what was heard, with a hint. Its cases run from the strongest sign of a working
// camera to the weakest, and the first that applies is used.
func (x *exchange) explain(s summary, standby bool, facts transport.Facts) error {
	rate := fmt.Sprintf("--baud (%d)", x.camera.opts.Baud)
	if facts.FixedRate {
		rate = "the server's rate"
	}
	answersMarkers := x.markerOutcome == markersAnswered
	switch {
	case standby:
		return hint.With(errors.New("it says that it is in standby"), "wake it with 'camctl visca power on'")
	case s.stranger > 0 && answersMarkers:
		return hint.With(fmt.Errorf("none from address %d, but address %d replied", x.address, s.stranger),
			"two cameras, or two controllers, may share the line; 'camctl visca address-set' numbers the cameras")
	case s.stranger > 0:
		return hint.With(fmt.Errorf("none at address %d, but one from address %d", x.address, s.stranger),
			fmt.Sprint("try --address ", s.stranger))
	case answersMarkers:
		return hint.With(errIgnored, "the link works, so this camera may lack the feature, or be in a mode that ignores it")
	case s.late:
		return hint.With(errors.New("replies came late, after we had stopped waiting for them"),
			fmt.Sprintf("the link works but is slow; try --timeout %v", max(2*x.camera.limit(ackLimit), 5*time.Second)))
	case s.cameras > 0 && s.cameras < x.address:
		return hint.With(fmt.Errorf("none at address %d; the last camera on the line has address %d", x.address, s.cameras),
			fmt.Sprint("try --address ", s.cameras))
	case s.cameras > 0 && x.request.isPower():
		return hint.With(errors.New("it answers only the address set"),
			"it may still be starting; try again in a few seconds")
	case s.cameras > 0:
		return hint.With(errors.New("it answers only the address set"),
			"it may still be starting, or be in standby: 'camctl visca power on'")
	case len(s.quoted) > 0:
		return hint.With(fmt.Errorf("heard only %s, which fits no request", strings.Join(s.quoted, " and ")),
			"something there speaks VISCA, so the wiring and the rate are right; "+
				"it may be starting, or serving another controller")
	case s.echoes > 0:
		return hint.With(errors.New("only an echo of our own bytes"),
			"TX is joined to RX, or the port leads to a console or to an adapter that echoes, with no camera behind it")
	case s.noise > 0:
		return hint.With(fmt.Errorf("%s of noise", plural.Count(s.noise, "byte")),
			fmt.Sprintf("check %s, the ground and the levels (3.3 V, not RS-232); %s", rate, otherCamera))
	}
	return hint.With(errors.New("silence"),
		fmt.Sprintf("check %s, the 9-12 V supply, and TX and RX (crossed, 3.3 V); %s", rate, otherCamera))
}
