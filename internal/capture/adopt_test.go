package capture

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"os"
	"slices"
	"testing"
	"time"
)

// encodeJPEG gives a square picture whose content depends on shade.
func encodeJPEG(t testing.TB, side, quality int, shade byte) []byte {
	t.Helper()
	img := image.NewGray(image.Rect(0, 0, side, side))
	img.Pix[0] = shade
	var out bytes.Buffer
	must(t, jpeg.Encode(&out, img, &jpeg.Options{Quality: quality}))
	return out.Bytes()
}

func encodePNG(t testing.TB, side int, shade byte) []byte {
	t.Helper()
	img := image.NewGray(image.Rect(0, 0, side, side))
	img.Pix[0] = shade
	var out bytes.Buffer
	must(t, png.Encode(&out, img))
	return out.Bytes()
}

func insert(data []byte, at int, text string) []byte {
	return slices.Concat(data[:at], []byte(text), data[at:])
}

const exifSegment = "\xFF\xE1\x00\x0DExif\x00\x00Canon"

func TestCouldBeOurs(t *testing.T) {
	frame, drawing := encodeJPEG(t, 16, 90, 0), encodePNG(t, 16, 0)
	for name, c := range map[string]struct {
		file, frame []byte
		want        bool
	}{
		"another frame":    {encodeJPEG(t, 16, 90, 200), frame, true},
		"another size":     {encodeJPEG(t, 32, 90, 0), frame, false},
		"other tables":     {encodeJPEG(t, 16, 75, 0), frame, false},
		"Exif":             {insert(frame, 2, exifSegment), frame, false},
		"JFIF":             {insert(frame, 2, "\xFF\xE0\x00\x07JFIF\x00"), frame, false},
		"Motion JPEG":      {insert(frame, 2, "\xFF\xE0\x00\x07AVI1a"), insert(frame, 2, "\xFF\xE0\x00\x07AVI1b"), true},
		"cut short":        {frame[:30], frame, false},
		"empty":            {nil, frame, false},
		"another format":   {drawing, frame, false},
		"another PNG":      {encodePNG(t, 16, 200), drawing, true},
		"PNG of a size":    {encodePNG(t, 32, 0), drawing, false},
		"PNG with text":    {insert(drawing, 33, "\x00\x00\x00\x01tEXtxSUMS"), drawing, false},
		"another PGM":      {[]byte("P5\n2 1\n255\nab"), []byte("P5\n2 1\n255\ncd"), true},
		"PGM of a shape":   {[]byte("P5\n1 2\n255\nab"), []byte("P5\n2 1\n255\ncd"), false},
		"raw":              {[]byte("ab"), []byte("cd"), true},
		"raw of some size": {[]byte("abc"), []byte("cd"), false},
	} {
		frame := sample{header: fixedHeader(c.frame, int64(len(c.frame)))}
		if got := frame.matches(c.file, int64(len(c.file))); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestKeepLeavesPhotosOfTheSameSize(t *testing.T) {
	t.Chdir(t.TempDir())
	frame := encodeJPEG(t, 16, 90, 0)
	photos := ""
	for n := range 500 {
		name := fmt.Sprintf("IMG_%04d.jpg", n+1)
		must(t, os.WriteFile(name, insert(frame, 2, exifSegment), 0o644))
		photos += name + " "
	}
	must(t, os.WriteFile("IMG_0501.jpg", frame, 0o644))
	run := startKept(t, "IMG_%04n.jpg", 2)
	run.data = frame
	for range 3 {
		run.save(0)
	}
	wantFiles(t, photos+"IMG_0503.jpg IMG_0504.jpg")
	run.wantWarnings("leaves 500 files alone")
}

func TestKeepAdoptsEarlierFramesInTheOrderWritten(t *testing.T) {
	for _, c := range []struct{ name, pattern, earlier, left string }{
		{"another series", "cam%03n", "cam2001 cam2002 cam2003", "cam2001 cam2002 cam2003 cam2004"},
		{"outgrown", "%02n", "98 99 100 101 102", "101 102 103"},
		{"each day from 1", "%Y%m%d/%n", "20260302/1 20260302/2 20260302/3 20260303/1 20260303/2",
			"20260303/1 20260303/2 20260304/4"},
		{"the clock went back", "%Y%m%d-%n", "20260303-1 20260303-2 20260301-3", "20260303-2 20260301-3 20260304-4"},
		{"the zone changed", "%Y%m%d%H", "2001090903 2001090904 2001090901 2001090902", "2001090901 2001090902 2026030412"},
		{"copied", "%Y%m%d", "20260303 20260302 20260301", "20260302 20260303 20260304"},
		{"repeats", "%H%M", "1100 1101 1100-2 1101-2 1101-15", "1100-2 1101-2 1101-15 1200"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			touch(t, c.earlier)
			startKept(t, c.pattern, 3).save(0)
			wantFiles(t, c.left)
		})
	}
}

func TestKeepLeavesTheFramesInAnotherPatternsRecord(t *testing.T) {
	t.Chdir(t.TempDir())
	startKept(t, "cam2%n", 1).save(0)
	startKept(t, "cam%n", 1).save(0)
	startKept(t, "cam2%n", 1).save(time.Second)
	wantFiles(t, "cam22 cam23")
}
