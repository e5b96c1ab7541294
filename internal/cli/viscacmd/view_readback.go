package viscacmd

import (
	"context"
	"slices"

	"github.com/camctl/camctl/pkg/visca"
)

// settingsPerPoll is how many settings a poll reads besides the lens's.
// It is small, because another process that wants the port must wait for the poll to end.
const settingsPerPoll = 3

var (
	lensReadings = []string{"zoom", "focus"}
	// allReadings has the page's settings, and four more. Power and video-format decide how the others are shown,
	// and the simulated picture follows mirror and flip.
	allReadings   = slices.Concat([]string{"power", "video-format", "mirror", "flip"}, settingsIn(""))
	otherReadings = slices.DeleteFunc(slices.Clone(allReadings), func(name string) bool {
		return slices.Contains(lensReadings, name)
	})
)

// readAll reads every setting. It asks a camera in standby only about its power, as it may not answer anything else.
func (p *panel) readAll(ctx context.Context, c *visca.Camera) error {
	if off, err := p.checkStandby(ctx, c); off || err != nil {
		return err
	}
	return p.read(ctx, c, allReadings...)
}

// checkStandby asks whether the camera is off, and stores the answer only if it is. The answer "on" is stored by
// readAll along with the other settings, so that the page never shows a woken camera with old values.
func (p *panel) checkStandby(ctx context.Context, c *visca.Camera) (off bool, err error) {
	readings, err := c.InquireAll(ctx, "power")
	off = readingOf(readings, "power").Value == "off"
	if off {
		p.store(readings)
	}
	return off, err
}

// poll reads the lens's position, and the next few of the other settings in rotation.
func (p *panel) poll(ctx context.Context, c *visca.Camera) error {
	if p.inStandby() {
		return p.readAll(ctx, c)
	}
	names := slices.Clone(lensReadings)
	for range settingsPerPoll {
		names = append(names, otherReadings[p.next])
		p.next = (p.next + 1) % len(otherReadings)
	}
	return p.read(ctx, c, names...)
}

// read asks the named inquiries and stores the answers. One that fails is stored with no value.
// If the failure is because the camera has gone into standby, the old values are kept instead.
func (p *panel) read(ctx context.Context, c *visca.Camera, names ...string) error {
	readings, err := c.InquireAll(ctx, names...)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(readings, func(r visca.Reading) bool { return r.Err != nil }) {
		if off, err := p.checkStandby(ctx, c); off || err != nil {
			return err
		}
	}
	p.store(readings)
	return nil
}

// store replaces the known readings that have the same names as these, and updates the controls.
func (p *panel) store(readings []visca.Reading) {
	p.mu.Lock()
	defer p.mu.Unlock()
	older := slices.DeleteFunc(slices.Clone(p.known), func(r visca.Reading) bool {
		return readingOf(readings, r.Name).Name != ""
	})
	p.known = slices.Concat(older, readings)
	p.controls = controlsFor(p.known)
}
