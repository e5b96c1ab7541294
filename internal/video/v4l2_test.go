//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"errors"
	"image"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport"
)

// mode is a format at the one size in which a fake board offers it.
type mode struct {
	format        pixelFormat
	width, height uint32
}

// fakeBoard keeps its mode in current.
func fakeBoard(current *mode, modes []mode) *device {
	return &device{
		name:    "/dev/video0",
		bufType: v4l2BufTypeVideoCapture,
		driver: func(req request, arg unsafe.Pointer) error {
			switch req {
			case vidiocEnumFmt:
				if desc := (*v4l2Fmtdesc)(arg); int(desc.Index) < len(modes) {
					desc.Pixelformat = uint32(modes[desc.Index].format)
					return nil
				}
			case vidiocSFmt, vidiocGFmt:
				pix := (*v4l2Format)(arg).pix()
				for _, m := range modes {
					if req == vidiocSFmt && uint32(m.format) == pix.Pixelformat {
						*current = m
					}
				}
				*pix = v4l2PixFormat{Width: current.width, Height: current.height, Pixelformat: uint32(current.format)}
				return nil
			}
			return unix.EINVAL
		},
	}
}

func TestNegotiate(t *testing.T) {
	h264, yuyv, mjpeg := mode{
		'H' | '2'<<8 | '6'<<16 | '4'<<24,
		1920,
		1080,
	}, mode{
		formatYUYV,
		640,
		480,
	}, mode{
		formatMJPEG,
		1920,
		1080,
	}
	for _, c := range []struct {
		modes   []mode // The first is the current one.
		size    image.Point
		want    mode
		refusal string
	}{
		{modes: []mode{mjpeg, yuyv}, want: mjpeg},
		{modes: []mode{h264, mjpeg, yuyv}, want: yuyv},
		{modes: []mode{yuyv, mjpeg}, size: image.Pt(1920, 1080), want: mjpeg},
		{
			modes:   []mode{yuyv, mjpeg},
			size:    image.Pt(800, 600),
			refusal: "does not give 800x600; it offers 640x480 as YUYV; 1920x1080 as MJPG",
		},
		{modes: []mode{h264}, refusal: "offers only H264"},
		{modes: []mode{{formatYUYV, 1 << 31, 2}}, refusal: "frames of 2147483648x2"},
	} {
		current := c.modes[0]
		d := fakeBoard(&current, c.modes)
		d.size = c.size
		err := d.negotiate()
		if c.refusal == "" && (err != nil || current != c.want || d.current.format != c.want.format) ||
			c.refusal != "" && (!errors.Is(err, transport.ErrUnavailable) || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%+v: got %v, %v", c, current, err)
		}
		if d.restore(); current != c.modes[0] {
			t.Errorf("%+v: left at %v", c, current)
		}
	}
}

func TestDefaultColours(t *testing.T) {
	const sRGB, limited = 8, 2
	for _, c := range []struct {
		pix  v4l2PixFormat
		want string
	}{
		{v4l2PixFormat{Height: 576}, "limited-range BT.601"},
		{v4l2PixFormat{Height: 720}, "limited-range BT.709"},
		{v4l2PixFormat{Height: 540, Field: uint32(fieldAlternate)}, "limited-range BT.709"},
		{v4l2PixFormat{Height: 1080, Colorspace: sRGB}, "limited-range BT.601"},
		{v4l2PixFormat{Colorspace: sRGB, YcbcrEnc: v4l2YcbcrEnc709}, "limited-range BT.709"},
		{v4l2PixFormat{Colorspace: v4l2ColorspaceJpeg}, "full-range BT.601"},
		{v4l2PixFormat{YcbcrEnc: v4l2YcbcrEncXv709, Quantization: v4l2QuantizationFullRange}, "limited-range BT.709"},
		{v4l2PixFormat{Pixelformat: uint32(formatGrey)}, "full-range BT.601"},
		{v4l2PixFormat{Pixelformat: uint32(formatGrey), Quantization: limited}, "limited-range BT.601"},
	} {
		if got, err := coloursOf(c.pix); err != nil || got.String() != c.want {
			t.Errorf("%+v: got %v, %v", c.pix, got, err)
		}
	}
}

func TestSRGBAloneIsNoLabel(t *testing.T) {
	for _, c := range []struct {
		uvc              bool
		height, encoding uint32
		want             matrix
	}{
		{true, 720, v4l2YcbcrEncDefault, bt709}, {true, 576, v4l2YcbcrEncDefault, bt601},
		{true, 720, v4l2YcbcrEnc601, bt601}, {false, 720, v4l2YcbcrEncDefault, bt709},
	} {
		pix := v4l2PixFormat{Height: c.height, Colorspace: v4l2ColorspaceSrgb, YcbcrEnc: c.encoding}
		if got, err := coloursOf((&device{uvc: c.uvc}).relabel(pix)); err != nil || got.matrix != c.want {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestDriversNumbersAreBounded(t *testing.T) {
	for _, pix := range []v4l2PixFormat{
		{Width: 0, Height: 2}, {Width: 4, Height: 2, Bytesperline: 7}, {Width: 4, Height: 2, Bytesperline: 1 << 31},
		{Width: 4, Height: 2, Field: 10}, {Width: 4, Height: 2, YcbcrEnc: 7},
	} {
		pix.Pixelformat = uint32(formatYUYV)
		if _, err := layoutOf(pix); err == nil {
			t.Errorf("%+v passed", pix)
		}
	}
	d := &device{mappings: [][]byte{make([]byte, 8)}}
	if _, err := d.describe(v4l2Buffer{Index: 1}, v4l2Plane{}); !errors.Is(err, transport.ErrUnavailable) {
		t.Errorf("a buffer that does not exist: %v", err)
	}
	for plane, want := range map[v4l2Plane]int{
		{Bytesused: 9}:                0,
		{Bytesused: 4, DataOffset: 5}: 0,
		{Bytesused: 8, DataOffset: 2}: 6,
	} {
		if b, err := d.describe(v4l2Buffer{}, plane); err != nil || len(b.data) != want {
			t.Errorf("%+v: got %+v, %v", plane, b, err)
		}
	}
}
