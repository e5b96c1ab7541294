package visca

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
)

// This file follows a command from its ACK to its completion. The ACK names a socket, and so does the
// reply that ends the command. Other requests can therefore use the line in between.

// finish waits for the completion of a command, given its first reply. If the wait fails, it cancels a move.
func (c *Camera) finish(ctx context.Context, r *request, first reply) error {
	if first.kind != replyAck {
		return nil
	}
	defer c.line.release(r)
	limit := c.limit(cmp.Or(r.row.completionLimit, usualCompletionLimit))
	deadline := time.Now().Add(limit)
	var socketless error // an error with no socket, which is the reason only if no completion follows
	if r.dispute.Packet != nil {
		socketless = r.refused(r.dispute)
	}
	for {
		rep, err := c.line.nextInSocket(ctx, r, min(time.Until(deadline), usualReplyTime))
		switch {
		case errors.Is(err, errSilence) && time.Now().Before(deadline):
			c.pushCompletion(ctx, r.address())
		case err != nil:
			c.abandon(r)
			if errors.Is(err, errSilence) {
				return cmp.Or(socketless, fmt.Errorf("%w: %s was accepted, but not completed in %v", ErrNoAnswer, r.what, limit))
			}
			return err
		case rep.kind == replyError && rep.socket == r.socket:
			c.line.countRefusal()
			return r.refused(rep)
		case rep.kind == replyError:
			socketless = r.refused(rep)
		case rep.kind == replyCompletion && rep.socket == r.socket:
			r.heard = append(r.heard, rep.Packet)
			return nil
		}
	}
}

// abandon stops following an acknowledged command, and cancels it if it is a move to a position.
func (c *Camera) abandon(r *request) {
	if r.cancelsOnAbort() {
		c.cancelMove(r.move.cleanUp, r)
	}
	c.line.release(r)
}

// errSilence is how nextInSocket reports that its wait is over.
var errSilence = errors.New("silence")

// nextInSocket waits for the next reply to a running command.
func (l *line) nextInSocket(ctx context.Context, r *request, wait time.Duration) (reply, error) {
	select {
	case rep := <-r.replies:
		return rep, nil
	case <-time.After(wait):
		return reply{}, errSilence
	case <-ctx.Done():
		return reply{}, ctx.Err()
	case <-l.ended:
		if len(r.replies) > 0 { // The reply came just before the port failed.
			return <-r.replies, nil
		}
		return reply{}, l.err
	}
}

// giveToRunningCommand hands a reply to the command that it ends, and reports whether that used it up.
// The caller holds l.mu.
func (l *line) giveToRunningCommand(rep reply) bool {
	owner := l.running[rep.socket]
	switch {
	case owner != nil && rep.endsCommand():
		owner.deliver(rep)
		delete(l.running, rep.socket)
		// Error 04 ends the command, and is also the reply that the cancel is waiting for.
		return rep.kind != replyError || rep.refusal() != RefusalCancelled
	case l.listening && l.heard.commandSent && rep.kind == replyAck:
		// A newer command has got the socket, so we have missed the end of the one that had it.
		delete(l.running, rep.socket)
	case !l.listening:
		// No request is waiting, so an error with no socket may be about any running command.
		for at, command := range l.running {
			if rep.refuses(at.address) {
				command.deliver(rep)
			}
		}
	}
	return false
}

// adopt makes r the owner of its ACK's socket, and gives it what has been heard about that socket
// since the ACK. It ends the transcript.
func (l *line) adopt(r *request, ack reply) {
	l.mu.Lock()
	defer l.mu.Unlock()
	r.socket = ack.socket
	l.running[ack.socket] = r
	l.listening = false
	for _, rep := range l.heard.replies[ack.index+1:] {
		if rep.socket == ack.socket || rep.refuses(ack.socket.address) {
			l.giveToRunningCommand(rep)
		}
	}
}

// release forgets a command that is no longer waited for.
func (l *line) release(r *request) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.running[r.socket] == r {
		delete(l.running, r.socket)
	}
}

// isRunning reports whether a command still has its socket, as far as we have heard.
func (l *line) isRunning(r *request) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.running[r.socket] == r
}

// isOurs reports whether one of our own commands runs in the socket.
func (l *line) isOurs(at socket) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.running[at] != nil
}

// abortAll ends every running command with error 04, because the camera sends no reply for those
// that IF_Clear aborts.
func (l *line) abortAll() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for at, owner := range l.running {
		owner.deliver(reply{Packet: Packet{0, 0, byte(RefusalCancelled), terminator}, kind: replyError, socket: at})
	}
	clear(l.running)
}

// travelling lists our own commands that are moving that part of the lens to a position.
func (l *line) travelling(part axis) []*request {
	l.mu.Lock()
	defer l.mu.Unlock()
	var moves []*request
	for _, owner := range l.running {
		if owner.cancelsOnAbort() && owner.row.axis&part != 0 {
			moves = append(moves, owner)
		}
	}
	return moves
}
