package ucam

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

// fastBaud is the lowest rate at which adapters and cameras are reported to fail.
const fastBaud = 921600

// heard is what came back in a search that found no camera.
type heard int

const (
	heardSilence heard = iota
	heardEcho
	heardNoise
	heardStrayReplies
)

// observations are what the camera and the line have shown so far. Errors are explained from them.
type observations struct {
	// answered is true if the camera has ever answered SYNC, if only with a NAK.
	answered bool
	// heard is what came back in the last search that failed.
	heard heard
	// refusedBaud is the rate at which that search got NAKs, or 0.
	refusedBaud int
	reset       resetEvidence
}

// task is what the caller asked for. It decides which advice the user can follow.
type task struct {
	picture   *pictureJob // picture is set by Snap and Raw.
	newBaud   int         // newBaud is set by SetBaud.
	rebooting bool        // rebooting is set by a full or hard Reset.
}

// searchFailure records and describes what a search heard in place of an answer.
func (c *Camera) searchFailure(s *search, firstBaud, rates int) error {
	c.seen.heard = heardSilence
	c.seen.refusedBaud = s.refusedBaud
	what := "silence"
	switch noise := c.receivedNoise(); {
	case s.refused != nil:
		c.seen.answered = true
		return s.refused
	case s.stray != frame{}:
		c.seen.heard = heardStrayReplies
		what = fmt.Sprintf("only replies that fit no request, such as % X (%v)", s.stray[:], s.stray)
	case s.echoes > s.sent/2, s.echoes >= typicalSyncs:
		// One burst of echoes is enough, because a console echoes only at its own rate.
		c.seen.heard = heardEcho
		what = "only an echo of our own bytes"
	case noise > 0:
		c.seen.heard = heardNoise
		what = plural.Count(noise, "byte") + " of noise"
	}
	if rates == 1 {
		return fmt.Errorf("%w to SYNC: %s", ErrNoAnswer, what)
	}
	return fmt.Errorf("%w to SYNC at %d baud or %s: %s",
		ErrNoAnswer, firstBaud, plural.Count(rates-1, "other rate"), what)
}

// explain adds to a camera's failure how far it got, who else is on the port, and what to do.
// Every exported method passes its error through here once.
func (c *Camera) explain(err error, t task) error {
	if !isCameraFault(err) {
		return err
	}
	d := diagnosis{
		observations: c.seen, task: t, err: err, port: transport.FactsOf(c.port),
		fixedRate: c.rateIsFixed(), scanned: c.opts.Scan, hasResetLine: c.resetLine != nil,
		baud: max(cmp.Or(t.newBaud, c.chosenBaud), c.state.Baud),
	}
	if progress := d.progress(); progress != "" {
		err = fmt.Errorf("%w; %s", err, progress)
	}
	causes := d.causes()
	if seen, cure := d.port.Interference(); seen != "" {
		err = fmt.Errorf("%w; %s", err, seen)
		causes = hint.Causes{{Cure: cure}}
	}
	return hint.WithCauses(err, causes...)
}

// diagnosis is everything known about one failure.
type diagnosis struct {
	observations
	task
	err  error
	port transport.Facts
	// baud is the higher of the rate that was asked for and the rate at which the camera last answered.
	baud         int
	fixedRate    bool
	scanned      bool
	hasResetLine bool
}

func (d diagnosis) noPackage() bool { return d.picture != nil && d.picture.noPackage }

// progress says how far the camera got before the failure, or returns "" if the error shows that already.
func (d diagnosis) progress() string {
	switch {
	case d.noPackage():
		sizes := fmt.Sprint(append(slices.Clip(d.picture.failedSizes), d.picture.packageSize))
		return "the link is up, but no whole package came at a size of " +
			strings.ReplaceAll(strings.Trim(sizes, "[]"), " ", ", ")
	case d.answered && errors.Is(d.err, ErrNoAnswer) && !errors.Is(d.err, errNotRebooted):
		return "it had answered SYNC before"
	}
	return ""
}

// causes returns the hint for the failure. The first case that fits wins, so the most specific come first.
func (d diagnosis) causes() hint.Causes {
	fast := d.baud >= fastBaud
	tooFast := hint.Cause{Cure: "power-cycle the camera, and try " + d.lowerRate()}
	switch {
	case errors.As(d.err, new(*DecodeError)):
		return nil
	case errors.Is(d.err, errNotRebooted) && d.hasResetLine:
		return hint.Causes{{
			What: "--reset-line may name a line that does not reach RES", Cure: "a power cycle restarts the camera",
		}}
	case d.noPackage() && fast:
		return hint.Causes{{Cure: "try another --package-size"}, {Cure: "try " + d.lowerRate()}}
	case d.noPackage():
		return hint.Causes{{Cure: "the link is up; try another --package-size"}}
	case errors.Is(d.err, ErrCorrupt) && d.picture != nil && d.picture.packageSize != 0:
		return d.noisyLine("--package-size")
	case errors.Is(d.err, ErrCorrupt):
		return d.noisyLine("--size")
	case !errors.Is(d.err, ErrNoAnswer), errors.Is(d.err, errNotRebooted):
		return d.restart()
	case fast && d.answered:
		return hint.Causes{tooFast}
	case d.answered, d.heard == heardStrayReplies:
		return d.restart()
	case d.heard == heardEcho:
		return hint.Causes{
			{What: "TX may be joined to RX", Cure: "check the wiring"},
			{What: "the port leads to a console or a modem", Cure: "choose another from", Command: "ports"},
		}
	case fast:
		return hint.Causes{tooFast, d.badWiring()}
	}
	return d.noCamera()
}

// noisyLine returns the hint for damaged data. sizeFlag is the flag that makes each transfer shorter.
func (d diagnosis) noisyLine(sizeFlag string) hint.Causes {
	return hint.Causes{{Cure: "try " + d.lowerRate()}, {Cure: "try a smaller " + sizeFlag + " or more --retries"}}
}

// lowerRate words the advice to use a lower rate, in a way that the user's port and command allow.
func (d diagnosis) lowerRate() string {
	switch {
	case d.fixedRate || d.port.FixedRate:
		return "a lower rate in the server's own settings"
	case d.baud < fastBaud:
		return "a lower rate"
	}
	text := fmt.Sprintf("a lower rate, such as --baud %d", usualBaud)
	if d.newBaud != 0 {
		text = fmt.Sprintf("a lower rate, such as %d", usualBaud)
	}
	if d.port.Chip != "" {
		text += fmt.Sprintf(" (the %s may not manage %d)", d.port.Chip, d.baud)
	}
	return text
}

// restart lists the ways to restart the camera, leaving out what has just been tried.
func (d diagnosis) restart() hint.Causes {
	powerCycle := hint.Cause{Cure: "power-cycle the camera"}
	switch {
	case d.hasResetLine:
		return hint.Causes{powerCycle}
	case d.rebooting:
		return hint.Causes{powerCycle, {Cure: "name a --reset-line"}}
	}
	return hint.Causes{{Cure: "restart it with", Command: "ucam reset --full"}, powerCycle}
}

// noCamera lists the causes of silence or noise on a port where no uCAM has been heard.
func (d diagnosis) noCamera() hint.Causes {
	otherCamera := hint.Cause{What: "the port has a VISCA camera", Cure: "try", Command: "detect"}
	switch {
	case d.fixedRate || d.port.FixedRate:
		return hint.Causes{{Cure: "check that the server's rate is the camera's"}, d.badWiring()}
	case d.scanned:
		return hint.Causes{d.badWiring(), otherCamera}
	}
	asleep := hint.Cause{What: "it may be asleep at an unknown rate", Cure: "try", Command: "ucam sync --scan"}
	return hint.Causes{asleep, d.badWiring()}
}

// badWiring names the wires that could explain what was heard.
func (d diagnosis) badWiring() hint.Cause {
	if d.heard == heardNoise {
		return hint.Cause{Cure: "check the ground and the levels (TTL, not RS-232)"}
	}
	return hint.Cause{Cure: "check TX and RX (crossed) and the 5 V supply"}
}
