package viscacheck

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/camctl/camctl/internal/check"
)

// These are distances that the lens travels, in the camera's position codes.
const (
	// jitter is how much the reading of a lens at rest may vary.
	jitter = 4
	// onTarget is our guess at how near a good lens stops. A wider miss is reported as Info, and does not fail.
	onTarget = 0x20
	// ratioStep is the smallest step in the datasheet's table of zoom ratios, from 9x to 10x. A zoom that
	// misses by as much contradicts that table.
	ratioStep = 0x4000 - 0x3E45
	// focusStride is how far the focus is moved each way if its range is not known.
	focusStride = 0x1000
)

func isLens(name string) bool { return name == "zoom" || name == "focus" }

// codeOf parses a value in hex. The driver formatted it, so it is always valid.
func codeOf(value string) uint16 {
	code, _ := strconv.ParseUint(value, 16, 16)
	return uint16(code)
}

func position(code uint16) string { return fmt.Sprintf("%04X", code) }

func distance(a, b uint16) uint16 { return max(a, b) - min(a, b) }

// within reports whether two values are the same, or for a lens no more than slack apart.
func within(name, a, b string, slack uint16) bool {
	return a == b || isLens(name) && a != "" && b != "" && distance(codeOf(a), codeOf(b)) <= slack
}

// agrees reports whether a value that was read passes for the one that was wanted.
func agrees(want setting, got string) bool { return within(want.name, want.value, got, ratioStep-1) }

// unmoved reports whether two readings are the same, apart from a lens's jitter.
func unmoved(name, before, after string) bool { return within(name, before, after, jitter) }

func (c *checker) zoomTravel(ctx context.Context) (check.Outcome, error) {
	return c.travel(ctx, "zoom", infoOf("zoom").Least, infoOf("zoom").Most)
}

// focusTravel moves the focus across its range, or a little each way if findFocusRange did not find the range.
func (c *checker) focusTravel(ctx context.Context) (check.Outcome, error) {
	at := codeOf(c.found["focus"])
	ends := []uint16{at - min(at, focusStride), at + min(^at, focusStride)}
	if c.focusRange != nil {
		ends = c.focusRange
	}
	outcome, err := c.travel(ctx, "focus", ends[0], ends[1])
	if isRefusal(err) {
		return check.Infof("%v; the datasheet gives no range", err), nil
	}
	return outcome, err
}

// travel moves the lens to the nearer of a and b and then to the other, and reads each position once the lens
// rests.
func (c *checker) travel(ctx context.Context, name string, a, b uint16) (check.Outcome, error) {
	if err := c.enter(ctx, needs(name)...); err != nil {
		return check.Outcome{}, err
	}
	from := c.found[name]
	if distance(codeOf(from), b) < distance(codeOf(from), a) {
		a, b = b, a
	}
	var legs []string
	moved, exact := false, true
	for _, end := range []uint16{a, b} {
		target := setting{name, position(end)}
		start := time.Now()
		if target.value == from {
			continue
		}
		if err := c.whileBusy(ctx, func() error { return c.write(ctx, target) }); err != nil {
			return check.Outcome{}, err
		}
		got, err := c.awaitValue(ctx, target)
		if err != nil {
			return check.Outcome{}, err
		}
		if name == "zoom" && !agrees(target, got) {
			return check.Failf("sent to %s, but it reads %s after %s", target.value, got, since(start)).
				WithHint(hintLens), nil
		}
		legs = append(legs, fmt.Sprintf("%s to %s in %s, reads %s", from, target.value, since(start), got))
		moved = moved || !unmoved(name, from, got)
		exact = exact && within(name, target.value, got, onTarget)
		from = got
	}
	switch {
	case !moved:
		return check.Failf("it does not move: %s", joined(legs)).WithHint(hintLens), nil
	case !exact:
		return check.Infof("%s; the datasheet gives no tolerance", joined(legs)), nil
	}
	return check.Passf("%s", joined(legs)), nil
}

// findFocusRange drives the focus each way until it comes to rest.
func (c *checker) findFocusRange(ctx context.Context) (check.Outcome, error) {
	if err := c.checkDirectMove(ctx, "focus"); err != nil {
		return check.Outcome{}, err
	}
	near, err := c.driveFocus(ctx, "near", c.found["focus"])
	if err != nil {
		return check.Outcome{}, err
	}
	far, err := c.driveFocus(ctx, "far", near)
	if err != nil {
		return check.Outcome{}, err
	}
	if unmoved("focus", near, far) {
		return check.Failf("near and far both end at %s", near).WithHint(hintLens), nil
	}
	c.focusRange = []uint16{codeOf(near), codeOf(far)}
	return check.Infof("near %s, far %s", near, far), nil
}

// driveFocus runs the focus near or far until it rests, and returns where that is.
func (c *checker) driveFocus(ctx context.Context, way, from string) (end string, err error) {
	if err := c.whileBusy(ctx, func() error { return c.move(ctx, "focus", way, "speed=7") }); err != nil {
		return "", err
	}
	end, err = c.awaitRest(ctx, "focus", func(value string) bool { return !unmoved("focus", from, value) })
	if err != nil {
		return "", err
	}
	return end, c.stop(ctx, "focus")
}

// checkDirectMove sends the lens to the position where it was found. Only a direct move can undo a continuous
// one, so that command must be seen to work first.
func (c *checker) checkDirectMove(ctx context.Context, name string) error {
	if err := c.enter(ctx, needs(name)...); err != nil {
		return err
	}
	home := setting{name, c.found[name]}
	if err := c.whileBusy(ctx, func() error { return c.write(ctx, home) }); err != nil {
		return err
	}
	_, err := c.awaitValue(ctx, home)
	return err
}

// move starts a move without waiting for it, and records that the lens must be stopped later.
func (c *checker) move(ctx context.Context, words ...string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	name := words[0]
	c.groupOf(name).changed = true
	err := c.start(ctx, words...)
	if !isRefusal(err) {
		c.moving[name] = true
		c.unconfirmed[name] = true
	}
	return err
}

func (c *checker) stop(ctx context.Context, name string) error {
	err := c.whileBusy(ctx, func() error { return c.do(ctx, name, "stop") })
	if err == nil {
		delete(c.moving, name)
	}
	return err
}
