package exif

import (
	"bytes"
	"image"
	"image/jpeg"
	"image/png"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"
)

var (
	origin = Origin{Model: "uCAM-III", Version: "1.2.3"}
	taken  = time.Date(2026, 3, 14, 9, 26, 53, 58e6, time.FixedZone("", -(3*60+30)*60))
	size   = image.Pt(32, 16)
)

const (
	jfif = "\xFF\xE0\x00\x10JFIF\x00\x01\x01\x00\x00\x01\x00\x01\x00\x00"
	avi1 = "\xFF\xE0\x00\x10AVI1\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	// boardExif is little-endian, and gives the model as "USB".
	boardExif = "\xFF\xE1\x00\x22Exif\x00\x00II\x2A\x00\x08\x00\x00\x00" +
		"\x01\x00\x10\x01\x02\x00\x04\x00\x00\x00USB\x00\x00\x00\x00\x00"
)

// sample is a file, with the bytes that must come before and after the new block.
type sample struct{ file, before, after string }

func samples(t *testing.T) map[string]sample {
	t.Helper()
	img := image.NewRGBA(image.Rectangle{Max: size})
	for i := range img.Pix {
		img.Pix[i] = byte(i*7) | byte(i%4/3*255)
	}
	var j, p bytes.Buffer
	if jpeg.Encode(&j, img, nil) != nil || png.Encode(&p, img) != nil {
		t.Fatal("cannot encode the samples")
	}
	const soi = "\xFF\xD8"
	body := j.String()[2:]
	return map[string]sample{
		"bare":     {soi + body, soi, body},
		"pad byte": {soi + body + "\x00", soi, body + "\x00"},
		"JFIF":     {soi + jfif + body, soi + jfif, body},
		"AVI1":     {soi + avi1 + "\xFF" + body, soi + avi1, body},
		"Exif":     {soi + jfif + avi1 + boardExif + body, soi + jfif + avi1, body},
		"PNG":      {p.String(), p.String()[:33], p.String()[33:]},
	}
}

func add(t *testing.T, file string) []byte {
	t.Helper()
	got, err := origin.Add([]byte(file), taken, size)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func TestAddKeepsThePicture(t *testing.T) {
	for name, s := range samples(t) {
		got := add(t, s.file)
		added, starts := bytes.CutPrefix(got, []byte(s.before))
		added, ends := bytes.CutSuffix(added, []byte(s.after))
		if !starts || !ends || !IsOwnSegment(added) && !IsOwnChunk(added) {
			t.Errorf("%s: added % X", name, added)
		}
		want, _, _ := image.Decode(strings.NewReader(s.file))
		if pixels, _, err := image.Decode(bytes.NewReader(got)); err != nil || !reflect.DeepEqual(pixels, want) {
			t.Errorf("%s: the pixels differ: %v", name, err)
		}
	}
}

func TestExiftoolAgrees(t *testing.T) {
	if _, err := exec.LookPath("exiftool"); err != nil {
		t.Skip("exiftool is not installed")
	}
	for name, s := range samples(t) {
		cmd := exec.CommandContext(t.Context(), "exiftool", "-s3", "-validate", "-warning", "-a",
			"-SubSecDateTimeOriginal", "-Model", "-Software", "-ExifImageWidth", "-ExifImageHeight", "-")
		cmd.Stdin = bytes.NewReader(add(t, s.file))
		const want = "OK\n2026:03:14 09:26:53.058-03:30\nuCAM-III\ncamctl 1.2.3\n32\n16\n"
		if got, err := cmd.Output(); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestOtherBlocksAreNotOwn(t *testing.T) {
	own := origin.block(taken, size)
	if IsOwnSegment([]byte(boardExif)) || isOwnBlock(bytes.Replace(own, []byte("camctl"), []byte("editor"), 1)) {
		t.Error("took another program's block for camctl's")
	}
	for length := range bytes.Index(own, []byte("camctl")) {
		if cut := own[:length]; isOwnBlock(cut) || IsOwnSegment(cut) || IsOwnChunk(cut) {
			t.Errorf("took the first %d bytes for a block", length)
		}
	}
}

func TestAddRefusesOtherFiles(t *testing.T) {
	for _, file := range []string{"", "P5\n1 1\n255\n\x00", "\xFF\xD8" + jfif[:9], pngSignature} {
		if _, err := origin.Add([]byte(file), taken, size); err == nil {
			t.Errorf("accepted %q", file)
		}
	}
}
