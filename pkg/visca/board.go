package visca

import (
	"context"
	"time"
)

// Some interface boards hold the camera's replies until they have a full block of bytes to forward. A push is a
// marker that is sent only so that its answer helps to fill that block. This file has all the pushing.

const (
	// smallestBlock is the fewest bytes that a board which holds replies is known to forward at once.
	// No single reply is that long.
	smallestBlock = 16
	// maxUnanswered stops pushes from piling up in a slow camera. That many of the shortest answers fill 64 bytes.
	maxUnanswered = 18
)

// push sends one marker, and reports whether there was room for it.
func (c *Camera) push(ctx context.Context, address int, marker *row) (sent bool, err error) {
	if c.line.backlog() >= maxUnanswered {
		return false, nil
	}
	c.link.pushSent(marker)
	return true, c.line.write(ctx, markerPacket(address, marker), "marker")
}

// pushUntil sends a push after each pause, until enough returns true or the deadline has passed.
func (x *exchange) pushUntil(ctx context.Context, pause time.Duration, deadline time.Time, enough func() bool) error {
	marker, _ := x.usableMarkers()
	for {
		err := x.line.awaitUntil(ctx, time.Now().Add(min(pause, time.Until(deadline))), enough)
		if err != nil || enough() || !time.Now().Before(deadline) {
			return err
		}
		sent, err := x.camera.push(ctx, x.address, marker)
		if err != nil {
			return err
		}
		if sent {
			x.pushes++
			x.markersInFlight[marker]++
		}
	}
}

// pushCompletion sends one push for the completion of a running command, if the port holds replies.
// It leaves that to another exchange if one is under way.
func (c *Camera) pushCompletion(ctx context.Context, address int) {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	default:
		return
	}
	if !c.link.holdsReplies {
		return
	}
	marker := c.link.spareMarker
	if marker == nil {
		marker = markerKinds(c.link.noVersion)[0]
	}
	// If the write fails, the port has gone, and the wait for the completion reports that.
	if sent, _ := c.push(ctx, address, marker); sent {
		c.link.stoppedWaiting(c.link.markerDelay)
	}
}
