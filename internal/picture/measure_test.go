package picture

import (
	"bytes"
	"errors"
	"image"
	"image/draw"
	"math/rand/v2"
	"reflect"
	"testing"
)

func grey(width int, levels ...byte) *image.Gray {
	return &image.Gray{Pix: levels, Stride: width, Rect: image.Rect(0, 0, width, len(levels)/width)}
}

func gauge(t *testing.T, limits ...string) *Gauge {
	t.Helper()
	var g Gauge
	for _, text := range limits {
		limit, err := ParseLimit(text)
		if err != nil {
			t.Fatal(err)
		}
		g.Limits = append(g.Limits, limit)
	}
	return &g
}

func TestMeasuresOfKnownPixels(t *testing.T) {
	// The variance is 14884.25, and the one gradient is (1, 244) at a level of 5: 1e4 * 59537 / 21².
	want := Measures{Brightness: 127.5, Contrast: 122, Sharpness: 1350045.35, Dark: 25, Bright: 25}
	if got, err := gauge(t).Measure(grey(2, 5, 6, 249, 250)); err != nil || !reflect.DeepEqual(*got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func speckled(size image.Point) *image.RGBA {
	img := image.NewRGBA(image.Rectangle{Max: size})
	_, _ = rand.NewChaCha8([32]byte{}).Read(img.Pix)
	for i := 3; i < len(img.Pix); i += 4 {
		img.Pix[i] = 0xFF
	}
	return img
}

func TestARegionIsMeasuredAsItsCropWhateverTheImageType(t *testing.T) {
	source := speckled(image.Pt(40, 30))
	copyTo := func(to draw.Image) image.Image {
		draw.Draw(to, to.Bounds(), source, image.Point{}, draw.Src)
		return to
	}
	moved := source.Rect.Add(image.Pt(3, 5))
	luma := copyTo(image.NewGray(moved)).(*image.Gray)
	crop := image.NewGray(image.Rect(0, 0, 33, 21))
	draw.Draw(crop, crop.Rect, source, image.Pt(7, 9), draw.Src)
	want, _ := gauge(t).Measure(crop)
	region, _ := ParseRegion("33x21+7+9")
	for _, img := range []image.Image{
		source, luma, copyTo(image.NewRGBA(moved)), copyTo(image.NewNRGBA(moved)), copyTo(image.NewNRGBA64(moved)),
		&image.YCbCr{Y: luma.Pix, YStride: luma.Stride, Rect: moved},
	} {
		if got, err := (&Gauge{Region: region}).Measure(img); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%T: got %+v, %v; want %+v", img, got, err, want)
		}
	}
	if _, err := (&Gauge{Region: region}).Measure(speckled(image.Pt(39, 30))); !errors.Is(err, ErrOutside) {
		t.Errorf("one column short: %v", err)
	}
}

func TestDifference(t *testing.T) {
	g, buffer := gauge(t, "difference=1.."), grey(2, 10, 20)
	if m, err := g.Measure(buffer); err != nil || m.Difference != nil {
		t.Errorf("the first: %+v, %v", m, err)
	}
	if err := g.Verdict("frames"); !errors.As(err, new(Missed)) {
		t.Errorf("a limit that was never judged: %v", err)
	}
	copy(buffer.Pix, []byte{14, 19}) // A source that reuses its buffer does this.
	if m, err := g.Measure(buffer); err != nil || *m.Difference != 2.5 || g.Verdict("frames") != nil {
		t.Errorf("the second: %+v, %v", m, err)
	}
	if m, err := g.Measure(grey(1, 14, 19)); !errors.As(err, new(Missed)) || m.Difference != nil {
		t.Errorf("another size: %+v, %v", m, err)
	}
	if _, err := g.Measure(grey(1, 14, 19)); err == nil || err.Error() != "difference is 0.00, below the limit 1.." {
		t.Errorf("stuck: %v", err)
	}
	if err := g.Verdict("frames"); err == nil || err.Error() != "2 of 4 frames missed a limit" {
		t.Error(err)
	}
}

func TestWhatIsPrintedIsJudged(t *testing.T) {
	img := grey(1000, bytes.Repeat([]byte{100}, 1e6)...)
	g := gauge(t, "brightness=100..100")
	_, _ = g.Measure(img)
	img.Pix[0] = 0
	m, err := g.Measure(img)
	if err != nil || m.Brightness.String() != "100.00" {
		t.Errorf("a brightness of 99.9999: %+v, %v", m, err)
	}
	if m.Dark.String() != "0.0001" || m.Difference.String() != "0.0001" {
		t.Errorf("one pixel is rounded away: %v, %v", m.Dark, m.Difference)
	}
}

func BenchmarkMeasure1080p(b *testing.B) {
	rgb := speckled(image.Pt(1920, 1080))
	luma := lumaOf(rgb, rgb.Rect)
	for name, img := range map[string]image.Image{
		"rgb":   rgb,
		"ycbcr": &image.YCbCr{Y: luma.Pix, YStride: luma.Stride, Rect: luma.Rect},
	} {
		b.Run(name, func(b *testing.B) {
			var g Gauge
			for b.Loop() {
				_, _ = g.Measure(img)
			}
		})
	}
}
