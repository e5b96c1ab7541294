//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport"
)

// maxListed bounds a driver's lists.
const maxListed = 256

// readable are the formats that we can convert, best first.
var readable = []pixelFormat{formatYUYV, formatUYVY, formatNV12, formatYU12, formatMJPEG, formatJPEG, formatGrey}

// settings holds what a change of format disturbs, so that it can be put back.
type settings struct {
	format     v4l2Format
	selections []v4l2Selection
	rate       *v4l2Streamparm // The frame rate is nil if the driver has none.
}

// plain gives a format of either kind as a single-planar one.
func (f *v4l2Format) plain() v4l2PixFormat {
	if f.Type != v4l2BufTypeVideoCaptureMplane {
		return *f.pix()
	}
	m := f.pixMplane()
	return v4l2PixFormat{
		Width: m.Width, Height: m.Height, Pixelformat: m.Pixelformat, Field: m.Field, Colorspace: m.Colorspace,
		Bytesperline: m.PlaneFmt[0].Bytesperline, YcbcrEnc: uint32(m.YcbcrEnc), Quantization: uint32(m.Quantization),
	}
}

// usable reports whether we can read a format, and it has not failed on this device.
func (d *device) usable(format pixelFormat) bool {
	return slices.Contains(readable, format) && !slices.Contains(d.failedFormats, format)
}

// negotiate keeps the device's format if it will do, and otherwise takes the best that gives the size.
func (d *device) negotiate() (err error) {
	found := v4l2Format{Type: d.bufType}
	if err := ioctl(d, vidiocGFmt, &found); err != nil {
		return d.failed("report its format", err)
	}
	fits := func(pix v4l2PixFormat) bool {
		return d.usable(pixelFormat(pix.Pixelformat)) &&
			(d.size == image.Point{} || d.size == shapeOf(pix).size())
	}
	pix := found.plain()
	if !fits(pix) {
		pix, err = d.choose(found, fits)
		if err != nil {
			return err
		}
	}
	d.current, err = layoutOf(d.relabel(pix))
	if err != nil {
		return transport.Unavailable("", "%s gives %w", d.name, err)
	}
	d.current.colours.matrix = d.matrix.or(d.current.colours.matrix)
	return nil
}

// choose tries the formats that both the device and we know, the current one first, and sets the first that fits.
func (d *device) choose(found v4l2Format, fits func(v4l2PixFormat) bool) (v4l2PixFormat, error) {
	offered, was := d.formats(), found.plain()
	var usable []pixelFormat
	for _, format := range append([]pixelFormat{pixelFormat(was.Pixelformat)}, readable...) {
		if d.usable(format) && slices.Contains(offered, format) && !slices.Contains(usable, format) {
			usable = append(usable, format)
		}
	}
	if len(usable) == 0 {
		return was, transport.Unavailable("", "%s offers only %s, and camctl reads %s",
			d.name, cmp.Or(formatNames(offered), pixelFormat(was.Pixelformat).String()), formatNames(readable))
	}
	d.remember(found)
	var offers []string
	for _, format := range usable {
		pix, err := d.setFormat(was, format)
		if err != nil && !errors.Is(err, unix.EINVAL) {
			return was, d.failed("change its format", err)
		}
		if err == nil && fits(pix) {
			return pix, nil
		}
		if offer := cmp.Or(d.sizes(format), sizeName(shapeOf(pix).size())) + " as " + format.String(); err == nil {
			offers = append(offers, offer)
		}
	}
	if d.size == (image.Point{}) || len(offers) == 0 {
		return was, transport.Unavailable("", "%s lists %s, but refuses to change to any of them",
			d.name, formatNames(usable))
	}
	return was, transport.Unavailable("leave --size out to keep the device's own, "+sizeName(shapeOf(was).size()),
		"%s does not give %s; it offers %s", d.name, sizeName(d.size), strings.Join(offers, "; "))
}

// setFormat asks for a format at the wanted size, and returns what the driver set instead.
func (d *device) setFormat(was v4l2PixFormat, format pixelFormat) (v4l2PixFormat, error) {
	f := v4l2Format{Type: d.bufType}
	pix := f.pix() // Single-planar and multi-planar formats both begin with these four fields.
	pix.Width, pix.Height, pix.Pixelformat, pix.Field = was.Width, was.Height, uint32(format), was.Field
	if d.size != (image.Point{}) {
		pix.Width, pix.Height = uint32(d.size.X), uint32(d.size.Y)
		if field(was.Field).single() {
			pix.Height /= 2
		}
	}
	if d.multiplanar() {
		f.pixMplane().NumPlanes = 1
	}
	err := ioctl(d, vidiocSFmt, &f)
	if err == nil && (pix.Width != was.Width || pix.Height != was.Height) {
		// A driver that composes may go on filling only as much of the buffer as before.
		_ = ioctl(d, vidiocSSelection, &v4l2Selection{
			Type: v4l2BufTypeVideoCapture, Target: v4l2SelTgtCompose, R: v4l2Rect{Width: pix.Width, Height: pix.Height},
		})
	}
	return f.plain(), err
}

// remember records the device's settings, for restore.
func (d *device) remember(format v4l2Format) {
	d.found = &settings{format: format}
	if rate := (&v4l2Streamparm{Type: d.bufType}); ioctl(d, vidiocGParm, rate) == nil {
		d.found.rate = rate
	}
	// Cropping and composing can each limit the other, so the crop is put back twice.
	for _, target := range []uint32{v4l2SelTgtCrop, v4l2SelTgtCompose, v4l2SelTgtCrop} {
		if s := (v4l2Selection{Type: v4l2BufTypeVideoCapture, Target: target}); ioctl(d, vidiocGSelection, &s) == nil {
			d.found.selections = append(d.found.selections, s)
		}
	}
}

func (d *device) restore() {
	if d.found != nil && ioctl(d, vidiocSFmt, &d.found.format) == nil {
		for _, s := range d.found.selections {
			_ = ioctl(d, vidiocSSelection, &s)
		}
		if d.found.rate != nil {
			_ = ioctl(d, vidiocSParm, d.found.rate)
		}
	}
	d.found = nil
}

func (d *device) formats() (offered []pixelFormat) {
	for i := range uint32(maxListed) {
		desc := v4l2Fmtdesc{Index: i, Type: d.bufType}
		if ioctl(d, vidiocEnumFmt, &desc) != nil {
			break
		}
		offered = append(offered, pixelFormat(desc.Pixelformat))
	}
	return offered
}

// sizes names the sizes that the driver lists for a format, or is "".
func (d *device) sizes(format pixelFormat) string {
	var names []string
	for i := range uint32(maxListed) {
		e := v4l2Frmsizeenum{Index: i, PixelFormat: uint32(format)}
		if ioctl(d, vidiocEnumFramesizes, &e) != nil {
			break
		}
		s := e.Stepwise
		if e.Type != v4l2FrmsizeTypeDiscrete {
			return fmt.Sprintf("%dx%d to %dx%d in steps of %dx%d",
				s.MinWidth, s.MinHeight, s.MaxWidth, s.MaxHeight, s.StepWidth, s.StepHeight)
		}
		// A discrete size shares its memory with the first two fields, so MaxWidth holds its height.
		names = append(names, fmt.Sprintf("%dx%d", s.MinWidth, s.MaxWidth))
	}
	return strings.Join(names, ", ")
}

func formatNames(formats []pixelFormat) string {
	var names []string
	for _, format := range formats {
		names = append(names, format.String())
	}
	return strings.Join(names, ", ")
}

// shapeOf returns a format's layout, unchecked and without its colours.
func shapeOf(pix v4l2PixFormat) layout {
	l := layout{
		format: pixelFormat(pix.Pixelformat),
		width:  int(pix.Width),
		rows:   int(pix.Height),
		field:  field(pix.Field),
	}
	if l.format.compressed() {
		l.field = fieldNone
	}
	l.stride = cmp.Or(int(pix.Bytesperline), l.rowBytes())
	return l
}

// layoutOf returns a format's layout. Its error completes the phrase "the device gives".
func layoutOf(pix v4l2PixFormat) (l layout, err error) {
	l = shapeOf(pix)
	switch {
	case min(pix.Width, pix.Height) < 1 || max(pix.Width, pix.Height) > MaxSide:
		return l, fmt.Errorf("frames of %dx%d, and camctl reads up to %d pixels a side", pix.Width, pix.Height, MaxSide)
	case l.format.compressed():
		l.colours = colours{bt601, true}
		return l, nil
	case l.stride < l.rowBytes() || l.stride > 4*MaxSide:
		return l, fmt.Errorf("rows of %d bytes, which cannot be right for %d pixels of %s",
			pix.Bytesperline, l.width, l.format)
	case l.field > fieldInterlacedBT:
		return l, fmt.Errorf("field order %d, which camctl does not know", l.field)
	}
	l.colours, err = coloursOf(pix)
	return l, err
}
