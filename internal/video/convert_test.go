package video

import (
	"errors"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// encode follows the definitions in BT.601 and BT.709, for channels from 0 to 255.
func encode(c color.RGBA, kr, kb float64, full bool) (y, cb, cr byte) {
	r, g, b := float64(c.R)/255, float64(c.G)/255, float64(c.B)/255
	luma := kr*r + (1-kr-kb)*g + kb*b
	pb, pr := (b-luma)/(2*(1-kb)), (r-luma)/(2*(1-kr))
	level := func(v float64) byte { return byte(min(math.Round(v), 255)) }
	if full {
		return level(255 * luma), level(128 + 255*pb), level(128 + 255*pr)
	}
	return level(16 + 219*luma), level(128 + 224*pb), level(128 + 224*pr)
}

func distance(got color.Color, want color.RGBA) int {
	c := color.RGBAModel.Convert(got).(color.RGBA)
	off := func(a, b uint8) int { return int(max(a, b) - min(a, b)) }
	return max(off(c.R, want.R), off(c.G, want.G), off(c.B, want.B))
}

// flat fills a buffer with one colour, and its padding with another.
func flat(l layout, y, cb, cr byte) []byte {
	data := slices.Repeat([]byte{0xEE}, l.bytes())
	for i := range data {
		row, x := i/l.stride, i%l.stride
		switch {
		case x >= l.rowBytes():
		case l.format == formatYUYV:
			data[i] = [...]byte{y, cb, y, cr}[x%4]
		case l.format == formatUYVY:
			data[i] = [...]byte{cb, y, cr, y}[x%4]
		case row < l.rows:
			data[i] = y
		default:
			data[i] = [...]byte{cb, cr}[x%2]
		}
	}
	return data
}

func TestColours(t *testing.T) {
	for m, k := range map[matrix][2]float64{
		bt601:     {0.299, 0.114},
		bt709:     {0.2126, 0.0722},
		bt2020:    {0.2627, 0.0593},
		smpte240M: {0.212, 0.087},
	} {
		for _, full := range []bool{false, true} {
			for _, format := range []pixelFormat{formatYUYV, formatUYVY, formatNV12} {
				l := layout{format: format, width: 5, rows: 3, stride: 13, colours: colours{m, full}}
				levels := []uint8{0, 64, 128, 191, 255}
				for i := range 125 {
					want := color.RGBA{levels[i%5], levels[i/5%5], levels[i/25], 255}
					y, cb, cr := encode(want, k[0], k[1], full)
					picture, rgb := l.convert(flat(l, y, cb, cr)), l.convertToRGB(flat(l, y, cb, cr))
					for at := range 15 {
						if got, direct := picture.At(
							at%5,
							at/5,
						), rgb.At(
							at%5,
							at/5,
						); distance(got, want) > 3 ||
							distance(direct, want) > 2 {
							t.Fatalf("%v %v: pixel %d is %v and %v, want %v", format, l.colours, at, got, direct, want)
						}
					}
				}
			}
		}
	}
}

func TestYU12(t *testing.T) {
	const pad = 0xEE
	l := layout{format: formatYU12, width: 4, rows: 4, stride: 6, colours: colours{bt601, true}}
	data := []byte{
		1, 2, 3, 4, pad, pad, 5, 6, 7, 8, pad, pad, 9, 10, 11, 12, pad, pad, 13, 14, 15, 16, pad, pad,
		101, 102, pad, 103, 104, pad,
		151, 152, pad, 153, 154,
	}
	got := l.convert(data).(*image.YCbCr)
	want := []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 101, 102, 103, 104, 151, 152, 153, 154}
	if samples := slices.Concat(got.Y, got.Cb, got.Cr); l.bytes() != len(data) || !slices.Equal(samples, want) {
		t.Errorf("got %v from %d bytes", samples, l.bytes())
	}
}

func TestGreyRange(t *testing.T) {
	for full, want := range map[bool][]byte{true: {0, 16, 126, 235, 255}, false: {0, 0, 128, 255, 255}} {
		l := layout{format: formatGrey, width: 5, rows: 1, stride: 8, colours: colours{bt601, full}}
		if got := l.convert([]byte{0, 16, 126, 235, 255}).(*image.Gray).Pix; !slices.Equal(got, want) {
			t.Errorf("%v: got %v, want %v", l.colours, got, want)
		}
	}
}

func TestIllegalLevelsAreClipped(t *testing.T) {
	for _, c := range []struct{ in, want byte }{{0, 0}, {255, 255}} {
		picture, _ := FromYUYV([]byte{c.in, c.in, c.in, c.in}, image.Pt(2, 1), "")
		if got := picture.At(0, 0); got != (color.YCbCr{Y: c.want, Cb: c.want, Cr: c.want}) {
			t.Errorf("%d became %v", c.in, got)
		}
	}
	l := layout{format: formatYUYV, width: 2, rows: 2, stride: 4, colours: colours{matrix: bt2020}}
	if pix := l.convertToRGB([]byte{0, 0, 0, 0, 255, 255, 255, 255}).(*image.RGBA).Pix; pix[0] != 0 || pix[2] != 0 ||
		pix[8] != 255 ||
		pix[10] != 255 {
		t.Errorf("got %v", pix)
	}
}

func TestFieldOrders(t *testing.T) {
	for order, c := range map[field]struct {
		buffers [][]byte
		want    []byte
	}{
		fieldNone:         {[][]byte{{0, 1, 2, 3}}, []byte{0, 1, 2, 3}},
		fieldInterlacedBT: {[][]byte{{0, 1, 2, 3}}, []byte{0, 1, 2, 3}},
		fieldSeqTB:        {[][]byte{{0, 2, 4, 1, 3}}, []byte{0, 1, 2, 3, 4}},
		fieldSeqBT:        {[][]byte{{1, 3, 0, 2, 4}}, []byte{0, 1, 2, 3, 4}},
		fieldAlternate:    {[][]byte{{0, 2}, {1, 3}}, []byte{0, 1, 2, 3}},
		fieldTop:          {[][]byte{{0, 2}}, []byte{0, 0, 2, 2}},
	} {
		l := layout{
			format:  formatGrey,
			width:   1,
			rows:    len(c.buffers[0]),
			stride:  1,
			field:   order,
			colours: colours{bt601, true},
		}
		if got := l.convert(c.buffers...).(*image.Gray).Pix; !slices.Equal(got, c.want) {
			t.Errorf("order %d: got %v, want %v", order, got, c.want)
		}
	}
}

func TestEveryShapeStaysInItsBuffer(t *testing.T) {
	for _, format := range []pixelFormat{formatYUYV, formatUYVY, formatNV12, formatYU12, formatGrey} {
		for order := range fieldInterlacedBT + 1 {
			for i := range 36 {
				l := layout{format: format, width: 1 + i%4, rows: 1 + i/4, field: order, colours: colours{matrix: bt709}}
				l.stride = l.rowBytes()
				data := make([]byte, l.bytes())
				if got := l.convert(data, data).Bounds().Size(); got != l.size() {
					t.Errorf("%+v gave %v", l, got)
				}
			}
		}
	}
}

func TestFromYUYVRefuses(t *testing.T) {
	if _, err := FromYUYV(make([]byte, 7), image.Pt(2, 2), ""); !errors.Is(err, ErrDamaged) {
		t.Errorf("a short frame: %v", err)
	}
	if _, err := FromYUYV(nil, image.Pt(0, 2), ""); err == nil {
		t.Error("an empty frame passed")
	}
}

func BenchmarkConvert1080p(b *testing.B) {
	for _, format := range []pixelFormat{formatYUYV, formatUYVY, formatNV12, formatGrey} {
		l := layout{format: format, width: 1920, rows: 1080, colours: colours{matrix: bt709}}
		l.stride = l.rowBytes()
		data := make([]byte, l.bytes())
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		b.Run(format.String(), func(b *testing.B) {
			for b.Loop() {
				l.convert(data)
			}
		})
	}
}
