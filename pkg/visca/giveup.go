package visca

import (
	"context"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

// powerOff is the answer to the power inquiry in standby.
const powerOff = 0x03

// giveUp ends an exchange that has drawn no usable reply. It asks one last question, and returns the error.
func (x *exchange) giveUp(ctx context.Context) error {
	standby, err := x.askIfInStandby(ctx)
	if err != nil {
		return err
	}
	return diagnose(x.failure(standby))
}

func (x *exchange) failure(standby bool) failure {
	return failure{
		request:        x.request,
		address:        x.address,
		heard:          x.line.transcript(),
		answersMarkers: x.markerOutcome == markersAnswered,
		standby:        standby,
		baud:           x.camera.opts.Baud,
		ackLimit:       x.camera.limit(ackLimit),
		port:           transport.FactsOf(x.line.port),
	}
}

// askIfInStandby sends the power inquiry, which may be all that a camera answers when it is switched off.
// It does not ask while the lens may be moving, or when the request was about the power.
func (x *exchange) askIfInStandby(ctx context.Context) (bool, error) {
	power := inquiryRow("power")
	if x.request.shortLimit > 0 || x.request.isPower() || x.request.row == power {
		return false, nil
	}
	from := x.line.replyCount()
	wasClear := x.link.sync == syncProven && x.link.spareMarker == nil && !x.link.holdsReplies
	x.link.noteReplyOwed()
	if err := x.writeMarker(ctx, power); err != nil {
		return false, err
	}
	answered := func() bool { return x.markerReply(power, from).kind == replyAnswer }
	if err := x.line.awaitUntil(ctx, time.Now().Add(x.markerGap+x.link.replyDue()), answered); err != nil {
		return false, err
	}
	answer := x.markerReply(power, from)
	if answer.kind != replyAnswer {
		return false, nil
	}
	if wasClear {
		x.link.everyReplyHeard(syncProven)
	}
	return answer.data()[0] == powerOff, nil
}
