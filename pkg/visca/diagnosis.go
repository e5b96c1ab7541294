package visca

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

// This file words the error for a request that drew no usable reply. It sends nothing and changes nothing:
// the exchange hands over a failure, and diagnose says what was heard in place of the reply, with a hint.

const maxQuoted = 3

var (
	otherCamera   = hint.Cause{What: "the port has a uCAM-III", Cure: "try", Command: "detect"}
	stillStarting = hint.Cause{What: "it may still be starting", Cure: "try again in a few seconds"}
)

// errIgnored marks silence from a camera that is there.
var errIgnored = errors.New("it answers other packets")

// failure is all that is known of a request that drew no usable reply.
type failure struct {
	request *request
	address int // This is the camera that was meant to reply.
	heard   transcript
	// answersMarkers is true if the camera answered the inquiries that were sent to test the link.
	answersMarkers bool
	// standby is true if the camera said that it is switched off.
	standby bool
	baud    int
	// ackLimit is how long a command gets for its ACK, which the hint for a slow link offers to double.
	ackLimit time.Duration
	port     transport.Facts
}

// diagnose returns the failure as an error that matches ErrNoAnswer.
func diagnose(f failure) error { return noAnswer(f, explain(f, summarize(f))) }

// noAnswer puts the request's name before the cause of its failure.
func noAnswer(f failure, cause error) error {
	// Another program that has the port open may have taken the reply. That overrides the cause's own hint, and the
	// error no longer matches errIgnored, since the camera may well have replied.
	if rival, remedy := f.port.Interference(); rival != "" {
		cause = hint.With(fmt.Errorf("%s; %s", cause.Error(), rival), remedy)
	}
	return fmt.Errorf("%w to %s: %w", ErrNoAnswer, f.request.what, cause)
}

// outOfTime is the error for a request that has used up the limit on all of its exchanges.
func outOfTime(f failure, limit time.Duration, cameraReplies bool) error {
	r := f.request
	err := diagnose(f)
	if cameraReplies {
		// diagnose would blame the camera or the wiring, but the exchange was cut short before it could show that.
		err = noAnswer(f, hint.With(fmt.Errorf("replies to earlier packets were still getting in the way after %v", limit),
			"the link is slow or holds replies back; wait a minute and try again, or give a longer --timeout"))
	}
	if r.sends == 0 {
		return err
	}
	return r.unconfirmed(err)
}

// unconfirmed adds to the error that the request was not sent a second time, if it is one that cannot be repeated.
func (r *request) unconfirmed(err error) error {
	if !r.once || !errors.Is(err, ErrNoAnswer) {
		return err
	}
	return fmt.Errorf("%w; it was not sent again, as it may have been carried out", err)
}

// summary is a transcript, sorted by what each part says about the line.
type summary struct {
	otherAddress int      // This is another address that replied, or 0.
	cameras      int      // This is how many cameras an address set counted, or 0.
	late         bool     // The request's reply or a version came, but could not be tied to it.
	misfits      []string // These are a few replies that fit no request.
	echoes       int      // This many of our own packets came back.
	noise        int      // This many bytes were no VISCA at all.
}

func summarize(f failure) summary {
	addressSet := newPacket(broadcastAddress, addressSetBody.fill())
	s := summary{noise: f.heard.junk}
	for _, rep := range f.heard.replies {
		switch {
		case rep.kind == replyEcho, f.request.isCopy(rep), bytes.Equal(rep.Packet, addressSet):
			s.echoes++ // An echoed broadcast has the header of a reply, so its kind does not show it.
		case rep.kind == replyNoise:
			s.noise += len(rep.Packet)
		case rep.cameras() > 0:
			s.cameras = rep.cameras()
		case rep.fromCamera() && rep.socket.address != f.address:
			s.otherAddress = rep.socket.address
		case f.request.acceptedBy(rep), rep.answers(f.address, versionMarker()):
			s.late = true
		case len(s.misfits) < maxQuoted && !slices.Contains(s.misfits, rep.String()):
			s.misfits = append(s.misfits, rep.String())
		}
	}
	return s
}

// explain words what was heard, with a hint. Its cases run from the strongest sign of a working
// camera to the weakest, and the first that applies is used.
func explain(f failure, s summary) error {
	rate := fmt.Sprintf("--baud (%d)", f.baud)
	if f.port.FixedRate {
		rate = "the server's rate"
	}
	switch {
	case f.standby:
		return hint.WithCauses(errors.New("it says that it is in standby"),
			hint.Cause{Cure: "wake it with", Command: "visca power on"})
	case s.otherAddress > 0 && f.answersMarkers:
		return hint.WithCauses(fmt.Errorf("none from address %d, but address %d replied", f.address, s.otherAddress),
			hint.Cause{What: "two cameras may share the line", Cure: "number them with", Command: "visca address-set"},
			hint.Cause{What: "two controllers share the line", Cure: "stop the other one"})
	case s.otherAddress > 0:
		return hint.With(fmt.Errorf("none at address %d, but one from address %d", f.address, s.otherAddress),
			fmt.Sprint("try --address ", s.otherAddress))
	case f.answersMarkers:
		return hint.With(errIgnored, "the link works, so this camera may lack the feature, or be in a mode that ignores it")
	case s.late:
		return hint.With(errors.New("replies came late, after we had stopped waiting for them"),
			fmt.Sprintf("the link works but is slow; try --timeout %v", max(2*f.ackLimit, 5*time.Second)))
	case s.cameras > 0 && s.cameras < f.address:
		return hint.With(fmt.Errorf("none at address %d; the last camera on the line has address %d", f.address, s.cameras),
			fmt.Sprint("try --address ", s.cameras))
	case s.cameras > 0 && f.request.isPower():
		return hint.WithCauses(errors.New("it answers only the address set"), stillStarting)
	case s.cameras > 0:
		return hint.WithCauses(errors.New("it answers only the address set"), stillStarting, inStandby)
	case len(s.misfits) > 0:
		return hint.WithCauses(fmt.Errorf("heard only %s, which fits no request", strings.Join(s.misfits, " and ")),
			stillStarting, hint.Cause{What: "it is serving another controller", Cure: "stop that one"})
	case s.echoes > 0:
		return hint.WithCauses(errors.New("only an echo of our own bytes"),
			hint.Cause{What: "TX is joined to RX", Cure: "check the wiring"},
			hint.Cause{What: "the port is a console, or echoes with no camera behind it", Cure: "see", Command: "ports"})
	case s.noise > 0:
		return hint.WithCauses(fmt.Errorf("%s of noise", plural.Count(s.noise, "byte")),
			hint.Cause{Cure: "check " + rate + ", the ground and the levels (3.3 V, not RS-232)"}, otherCamera)
	}
	return hint.WithCauses(errors.New("silence"),
		hint.Cause{Cure: "check " + rate + ", the 9-12 V supply, and TX and RX (crossed, 3.3 V)"}, otherCamera)
}
