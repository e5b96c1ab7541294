package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func decoded(t *testing.T, file string) image.Image {
	t.Helper()
	img, err := Decode(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

func TestRatiosOfKnownPixels(t *testing.T) {
	for file, want := range map[string]string{
		"P3 2 1 255 200 100 0 100 100 50": "1.50 0.25",
		"P3 1 1 65535 3 2 1":              "1.50 0.50",
		"P3 1 1 255 90 90 90":             "1.00 1.00",
		"P3 1 1 255 90 0 90":              "<nil> <nil>",
		"P2 1 1 255 90":                   "<nil> <nil>",
	} {
		m, err := (&Gauge{Ratios: true}).Measure(decoded(t, file))
		if got := fmt.Sprint(m.RedRatio, m.BlueRatio); err != nil || got != want {
			t.Errorf("%s: got %s, %v; want %s", file, got, err, want)
		}
	}
}

func TestRatiosAreSkippedUnlessWanted(t *testing.T) {
	if m, _ := gauge(t, "dark=..5").Measure(decoded(t, "P3 1 1 255 9 9 9")); m.RedRatio != nil {
		t.Errorf("got %v", m.RedRatio)
	}
}

func TestALimitOnAnAbsentRatioIsMissed(t *testing.T) {
	for file, reason := range map[string]string{"P2 1 1 255 90": "no colour", "P3 1 1 255 90 0 90": "no green"} {
		m, err := gauge(t, "blue_ratio>=0", "brightness=200..", "brightness=210..", "dark=..5").Measure(decoded(t, file))
		if !errors.As(err, new(Missed)) || !strings.Contains(err.Error(), reason) ||
			!slices.Equal(m.Missed, []Name{"blue_ratio", "brightness"}) {
			t.Errorf("%s: missed %v, with %v", file, m.Missed, err)
		}
	}
}

func TestRatiosAgreeWithImageMagick(t *testing.T) {
	if _, err := exec.LookPath("convert"); err != nil || runtime.GOOS == "windows" {
		t.Skip("needs ImageMagick")
	}
	for name, options := range map[string]string{
		"420.jpg": "-sampling-factor 2x2", "422.jpg": "-sampling-factor 2x1", "444.jpg": "-sampling-factor 1x1",
		"8.png": "-depth 8", "16.png": "-define png:bit-depth=16", "palette.png": "-colors 50",
		"8.ppm": "-depth 8", "16.ppm": "-depth 16",
		"grey.jpg": "-colorspace Gray", "grey-alpha.png": "-colorspace Gray -define png:color-type=4",
	} {
		path := filepath.Join(t.TempDir(), name)
		output(t, "convert", strings.Fields("rose: -resize 400% "+options+" "+path)...)
		file, _ := os.ReadFile(path)
		img, err := Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		for _, part := range []string{"280x184+0+0", "101x77+13+91"} {
			region, _ := ParseRegion(part)
			ours, _ := (&Gauge{Region: region, Ratios: true}).Measure(img)
			if strings.HasPrefix(name, "grey") {
				if ours.RedRatio != nil {
					t.Errorf("%s has a red_ratio of %v", name, ours.RedRatio)
				}
				continue
			}
			var red, blue float64
			const format = "%[fx:mean.r/mean.g] %[fx:mean.b/mean.g]"
			_, _ = fmt.Sscan(output(t, "convert", path, "-crop", part, "+repage", "-format", format, "info:"), &red, &blue)
			t.Logf("%s %s: red %v and %.4f, blue %v and %.4f", name, part, ours.RedRatio, red, ours.BlueRatio, blue)
			if max(math.Abs(float64(*ours.RedRatio)-red), math.Abs(float64(*ours.BlueRatio)-blue)) > 0.01 {
				t.Errorf("%s %s: they differ by more than 0.01", name, part)
			}
		}
	}
}

func BenchmarkRatios1080p(b *testing.B) {
	rgb := speckled(image.Pt(1920, 1080))
	file, _ := EncodeJPEG(rgb)
	ycbcr, _ := Decode(bytes.NewReader(file))
	for name, img := range map[string]image.Image{"rgb": rgb, "ycbcr": ycbcr} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				colourRatios(img, img.Bounds())
			}
		})
	}
}
