//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"cmp"
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport"
)

// start sets the device up and starts capturing, in the first format that will start. If it fails, it leaves the
// device as it found it.
func (d *device) start() error {
	d.shared = d.sharedBuffers()
	if err := d.freeBuffers(); errors.Is(err, unix.EBUSY) {
		return err
	}
	if err := d.adoptTimings(); err != nil {
		return err
	}
	var refusal error // This is the driver's answer to the first format that would not start.
	var refused []pixelFormat
	for {
		if err := d.prepare(); err != nil {
			d.stop()
			d.failedFormats = nil
			if refusal == nil || errors.Is(err, unix.EBUSY) {
				return err
			}
			return d.noFormatStarts(refused, refusal)
		}
		err := ioctl(d, vidiocStreamon, &d.bufType)
		if err == nil {
			d.reportStart(refused)
			return nil
		}
		d.stop()
		if errors.Is(err, unix.EBUSY) || errors.Is(err, unix.ENODEV) {
			return d.failed("start capturing", err)
		}
		d.trace.Note(fmt.Sprintf("%s does not start as %s: %v", d.name, d.current.format, err))
		refusal = cmp.Or(refusal, err)
		refused = append(refused, d.current.format)
		d.failedFormats = append(d.failedFormats, d.current.format)
	}
}

// prepare sets the best format that has not failed, and queues buffers for it.
func (d *device) prepare() error {
	if err := d.negotiate(); err != nil {
		return err
	}
	return d.mapBuffers()
}

func (d *device) reportStart(refused []pixelFormat) {
	l := d.current
	d.trace.Note(fmt.Sprintf("%s: %s %s, %s, field order %d, %d bytes a row, %d buffers",
		d.name, sizeName(l.size()), l.format, l.colours, l.field, l.stride, len(d.mappings)))
	if len(refused) > 0 && d.notify != nil {
		d.notify(fmt.Sprintf("%s does not start as %s; using %s %s",
			d.name, formatNames(refused), sizeName(l.size()), l.format))
	}
}

// noFormatStarts explains the driver's refusal. EPIPE is how a media-controller pipeline says that two of its parts
// are set to different formats or sizes.
func (d *device) noFormatStarts(refused []pixelFormat, refusal error) error {
	if !errors.Is(refusal, unix.EPIPE) {
		return d.failed("start capturing as "+formatNames(refused), refusal)
	}
	return transport.Unavailable(
		"'media-ctl -p' shows the pipeline's format and size: give that size with --size, or set the pads with media-ctl",
		"%s cannot start capturing: its pipeline disagrees with %s as %s",
		d.name, sizeName(d.current.size()), formatNames(refused))
}

// stop undoes start. It ignores errors, as an unplugged device gives one at every step.
func (d *device) stop() {
	_ = ioctl(d, vidiocStreamoff, &d.bufType)
	for _, mapping := range d.mappings {
		_ = unix.Munmap(mapping)
	}
	d.mappings = nil
	_ = d.freeBuffers()
	d.restore()
}

func (d *device) restart() error {
	d.stop()
	return d.start()
}

func (d *device) otherFormats() (count int) {
	for _, format := range d.formats() {
		if format != d.current.format && d.usable(format) {
			count++
		}
	}
	return count
}

func (d *device) nextFormat() error {
	d.failedFormats = append(d.failedFormats, d.current.format)
	return d.restart()
}

func (d *device) firstFormat() error {
	d.failedFormats = nil
	return d.restart()
}
