package visca

import (
	"context"
	"fmt"
)

// FocusPosition is the focusing lens's place. The datasheet gives no range or unit.
type FocusPosition uint16

// WhiteBalance is a white balance mode.
type WhiteBalance byte

// The white balance modes.
const (
	WBAuto WhiteBalance = iota
	WBIndoor
	WBOutdoor
	WBOnePush
	WBAutoTracing
	WBManual
)

func (w WhiteBalance) String() string { return whiteBalances.text(code(w)) }

// doWords parses a command and carries it out.
func (c *Camera) doWords(ctx context.Context, words ...string) error {
	cmd, err := Parse(words...)
	if err != nil {
		return err
	}
	return c.Do(ctx, cmd)
}

// SetPower wakes the camera, or puts it in standby.
func (c *Camera) SetPower(ctx context.Context, on bool) error {
	if on {
		return c.doWords(ctx, "power", "on")
	}
	return c.doWords(ctx, "power", "off")
}

// ZoomTo returns when the lens has arrived. If ctx ends first, the move is cancelled.
func (c *Camera) ZoomTo(ctx context.Context, position ZoomPosition) error {
	return c.doWords(ctx, "zoom", "direct", fmt.Sprintf("%04X", uint16(position)))
}

// StopZoom stops the zoom. A ZoomTo that is waiting returns RefusalCancelled.
func (c *Camera) StopZoom(ctx context.Context) error { return c.doWords(ctx, "zoom", "stop") }

// ZoomPosition reads where the zoom is, also while it moves.
func (c *Camera) ZoomPosition(ctx context.Context) (ZoomPosition, error) {
	reading, err := c.Inquire(ctx, "zoom")
	return ZoomPosition(reading.Code), err
}

// SetAutoFocus chooses between automatic and manual focus.
func (c *Camera) SetAutoFocus(ctx context.Context, auto bool) error {
	if auto {
		return c.doWords(ctx, "focus", "auto")
	}
	return c.doWords(ctx, "focus", "manual")
}

// FocusTo needs manual focus, and is otherwise like ZoomTo.
func (c *Camera) FocusTo(ctx context.Context, position FocusPosition) error {
	return c.doWords(ctx, "focus", "direct", fmt.Sprintf("%04X", uint16(position)))
}

// FocusPosition reads where the focus is.
func (c *Camera) FocusPosition(ctx context.Context) (FocusPosition, error) {
	reading, err := c.Inquire(ctx, "focus")
	return FocusPosition(reading.Code), err
}

// SetWhiteBalance chooses the white balance mode.
func (c *Camera) SetWhiteBalance(ctx context.Context, mode WhiteBalance) error {
	return c.doWords(ctx, "wb", mode.String())
}

// WhiteBalance reads the white balance mode.
func (c *Camera) WhiteBalance(ctx context.Context) (WhiteBalance, error) {
	reading, err := c.Inquire(ctx, "wb")
	return WhiteBalance(reading.Code), err
}
