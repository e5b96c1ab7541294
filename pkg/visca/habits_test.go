package visca_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/wiretest"
)

// replyShape is one of the four kinds of reply that a request can draw.
type replyShape string

const (
	shapeAck        replyShape = "ACK"
	shapeCompletion replyShape = "completion"
	shapeAnswer     replyShape = "answer"
	shapeError      replyShape = "error"
)

func shapeOf(packet []byte) replyShape {
	switch class := packet[1] >> 4; {
	case packet[0] != 0x90:
		return ""
	case class == 4:
		return shapeAck
	case class == 5 && len(packet) == 3:
		return shapeCompletion
	case class == 5:
		return shapeAnswer
	case class == 6:
		return shapeError
	}
	return ""
}

// replyHabit is a camera that adds a packet to each reply of one shape.
type replyHabit struct {
	with   replyShape
	extra  string // The reply itself is sent again if this is empty.
	before bool
	gap    time.Duration // This parts the two packets.
}

// apply sends one of the camera's packets, with whatever the habit adds to it.
func (h replyHabit) apply(at time.Time, packet []byte, send func(time.Time, []byte)) {
	if h.with == "" || shapeOf(packet) != h.with {
		send(at, packet)
		return
	}
	first, second := packet, []byte(h.extra)
	if h.extra == "" {
		second = packet
	}
	if h.before {
		first, second = second, first
	}
	send(at, first)
	send(at.Add(h.gap), second)
}

func (h replyHabit) String() string {
	switch {
	case h.extra == "":
		return fmt.Sprintf("each %s twice, %v apart", h.with, h.gap)
	case h.before:
		return fmt.Sprintf("%X %v before each %s", h.extra, h.gap, h.with)
	}
	return fmt.Sprintf("%X %v after each %s", h.extra, h.gap, h.with)
}

// addedReplies lists the habits of adding a reply.
func addedReplies() []replyHabit {
	extras := []string{"\x90\x41\xFF", "\x90\x50\xFF", "\x90\x60\x02\xFF", "\x90\x50\x03\x0F\x0E\x07\xFF"}
	var all []replyHabit
	for _, shape := range []replyShape{shapeAck, shapeCompletion, shapeAnswer, shapeError} {
		for _, gap := range []time.Duration{0, 20 * time.Millisecond} {
			all = append(all, replyHabit{with: shape, gap: gap})
		}
		for _, extra := range extras {
			if shapeOf([]byte(extra)) != shape {
				all = append(all, replyHabit{with: shape, extra: extra}, replyHabit{with: shape, extra: extra, before: true})
			}
		}
	}
	return all
}

// A camera that adds one reply to each of a kind must work like any other.
func TestEachAddedReply(t *testing.T) {
	for _, habit := range addedReplies() {
		t.Run(habit.String(), func(t *testing.T) {
			kind := "habit"
			if habit.with == shapeError && habit.extra == "\x90\x50\xFF" {
				kind = ambiguousKind // A camera that sends no ACKs, and one stray error, would look the same.
			}
			tryTraits(t, linkTrait{habit.String(), kind, func(l *lineTraits) { l.habit = habit }})
		})
	}
}

func TestStepGoesOutWhenEveryAnswerIsGarbled(t *testing.T) {
	wiretest.Run(t, "a byte short", func(t *testing.T) {
		r := simulated(t, "short-answer:always")
		must(t, r.do("aperture up"))
		if steps := r.sent("81 01 04 02 02"); steps != 1 {
			t.Errorf("the step was sent %d times", steps)
		}
	})
}

func TestStrayErrorDoesNotRefuseWhatCannotBeRepeated(t *testing.T) {
	for _, habit := range []string{"no-ack", "no-completion"} {
		wiretest.Run(t, habit+", a step", func(t *testing.T) {
			must(t, simulated(t, "error-before-ack", habit).Start(t.Context(), parse(t, "aperture up")))
		})
		wiretest.Run(t, habit+", a timed move", func(t *testing.T) {
			must(t, simulated(t, "error-before-ack", habit).DoFor(t.Context(), parse(t, "zoom tele"), time.Second))
		})
	}
}
