package visca

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// Either inquiry alone is asked often enough for its answers to fill a board's block of 32 bytes.
	versionProbes = 4
	powerProbes   = 8
	// ucamFrameLength is the length of a uCAM's commands, which it counts off whatever they hold.
	ucamFrameLength = 6
)

// Probe looks for a camera at every address, on a port that may lead to another device. It sends only
// inquiries, so it misses a clone that needs an address set. The address is the lowest that answered,
// or 0 if the replies bear one that cannot be reached. The version is "" if the camera does not tell it.
// With no camera there, it gives ErrNoAnswer. Options.Timeout replaces the 100 ms for a late reply.
func (c *Camera) Probe(ctx context.Context) (address int, version string, err error) {
	endTurn, err := c.beginTurn(ctx)
	if err != nil {
		return 0, "", err
	}
	defer endTurn()
	syncBefore := c.link.sync
	c.link.noteReplyOwed()

	p := &probe{camera: c, version: inquiryRow("version"), power: inquiryRow("power")}
	defer p.expectLateAnswers()
	address, err = p.sweep(ctx)
	if address == 0 || err != nil {
		p.pad(ctx)
		if err == nil {
			err = fmt.Errorf("%w at any address", ErrNoAnswer)
		}
		return 0, "", err
	}
	reached, err := p.confirm(ctx, address)
	if err != nil {
		return 0, "", err
	}
	replies := p.replies()
	if i := slices.IndexFunc(replies, func(rep reply) bool { return rep.answers(address, p.version) }); i >= 0 {
		version = versionReading(replies[i].data()).Value
	}
	switch {
	case !reached && len(replies) < 2 && version == "": // noise can make up one short reply
		p.pad(ctx)
		return 0, "", fmt.Errorf("%w at any address", ErrNoAnswer)
	case !reached:
		return 0, version, nil
	}
	// Two prompt answers to two inquiries are less than a block, so nothing is held back.
	if p.asked[address] == 2 && len(replies) == 2 && !c.line.transcript().partial {
		c.link.everyReplyHeard(syncBefore)
	}
	return address, version, nil
}

// probe is one search of the addresses.
type probe struct {
	camera         *Camera
	version, power *row
	asked          [broadcastAddress]int // inquiries, by address
	written        int                   // bytes
}

// ask sends a whole packet, never a lone FF. That could end what garbage has begun.
func (p *probe) ask(ctx context.Context, address int, inquiry *row) error {
	packet := markerPacket(address, inquiry)
	if err := p.camera.line.write(ctx, packet, "the "+inquiry.inquiry+" inquiry"); err != nil {
		return err
	}
	p.asked[address]++
	p.written += len(packet)
	return nil
}

// expectLateAnswers records the inquiries that a slow camera may still answer. Those to other addresses will draw
// nothing, and a board that holds replies sends none until it is asked for more.
func (p *probe) expectLateAnswers() {
	c := p.camera
	address := c.opts.Address
	replies := p.replies()
	owed := p.asked[address] - len(filter(replies, func(rep reply) bool { return rep.socket.address == address }))
	// A slow camera's first reply would be its version. With any other, what is missing was ignored or misaddressed.
	ignored := len(replies) > 0 && !replies[0].answers(address, p.version)
	if owed <= 0 || ignored || c.line.transcript().burst >= smallestBlock {
		c.line.limitBacklog(0)
		return
	}
	c.line.limitBacklog(min(owed, versionProbes))
	c.link.stoppedWaiting(slowestReplyTime)
}

// pad sends more inquiries until our bytes add up to whole uCAM commands. If the line leads to a uCAM,
// that camera is then not left holding half of one.
func (p *probe) pad(ctx context.Context) {
	ctx, cancel := ctxwait.WithGrace(ctx, usualTurn)
	defer cancel()
	for p.written%ucamFrameLength != 0 && p.ask(ctx, 1, p.power) == nil {
		continue
	}
}

// replies are those that an inquiry of ours can have drawn.
func (p *probe) replies() []reply {
	return slices.DeleteFunc(slices.Clone(p.camera.line.transcript().replies), func(rep reply) bool {
		at := rep.socket.address
		refused := rep.refuses(at) && refusalMeanings[rep.refusal()] != ""
		return !refused && !rep.answers(at, p.version) && !rep.answers(at, p.power)
	})
}

// await reports whether there are more than that many replies within the wait.
func (p *probe) await(ctx context.Context, known int, wait time.Duration) (bool, error) {
	more := func() bool { return len(p.replies()) > known }
	if err := p.camera.line.awaitUntil(ctx, time.Now().Add(wait), more); err != nil {
		return false, err
	}
	return more(), nil
}

// sweep asks every address in rounds, and returns the lowest that a reply bears, or 0.
func (p *probe) sweep(ctx context.Context) (int, error) {
	const rounds = versionProbes + powerProbes
	for round := range rounds {
		inquiry, wait := p.power, usualReplyTime
		if round%(rounds/versionProbes) == 0 {
			inquiry = p.version
		}
		switch round {
		case 0: // most cameras answer this one, so do not talk over them
			wait += usualReplyTime
		case rounds - 1:
			wait += p.camera.limit(2 * usualReplyTime)
		}
		for address := 1; address < broadcastAddress; address++ {
			if err := p.ask(ctx, address, inquiry); err != nil {
				return 0, err
			}
		}
		heard, err := p.await(ctx, 0, wait)
		if err != nil {
			return 0, err
		}
		if heard {
			// The rest of the round, and its replies, must pass before one address is asked alone.
			err := ctxwait.Sleep(ctx, 2*usualReplyTime)
			lowest := slices.MinFunc(p.replies(), func(a, b reply) int { return a.socket.address - b.socket.address })
			return lowest.socket.address, err
		}
	}
	return 0, nil
}

// confirm asks one address alone, the version first, and reports whether that drew a reply from it.
func (p *probe) confirm(ctx context.Context, address int) (bool, error) {
	before := len(p.replies())
	for try := range versionProbes + 1 + powerProbes {
		inquiry, wait := p.version, usualReplyTime+p.camera.wireTime(2*maxPacket)
		if try > versionProbes { // one more than a block, as an answer can straddle two
			inquiry = p.power
		}
		if err := p.ask(ctx, address, inquiry); err != nil {
			return false, err
		}
		if _, err := p.await(ctx, len(p.replies()), wait); err != nil {
			return false, err
		}
		replies := p.replies()
		reached := slices.ContainsFunc(replies[before:], func(rep reply) bool { return rep.socket.address == address })
		told := slices.ContainsFunc(replies, func(rep reply) bool { return rep.answers(address, p.version) })
		if reached && (told || try >= versionProbes) {
			return true, nil
		}
	}
	return false, nil
}
