package ucam_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

// handshake is section 8.1. The ACK counters here and below are arbitrary, as they may be.
var handshake = []string{"> AA 0D 00 00 00 00", "< AA 0E 0D 9C 00 00", "< AA 0D 00 00 00 00", "> AA 0E 0D 00 00 00"}

func scripted(t *testing.T, lines ...[]string) *ucam.Camera {
	t.Helper()
	camera, err := ucam.New(wiretest.Script(t, 115200, slices.Concat(lines...)...), ucam.Options{})
	must(t, err)
	return camera
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func blankJPEG(t *testing.T, w, h int) []byte {
	var file bytes.Buffer
	must(t, jpeg.Encode(&file, image.NewGray(image.Rect(0, 0, w, h)), nil))
	return file.Bytes()
}

// jpegTransfer is DATA and then 512-byte packages, laid out as in section 7.4.1.
func jpegTransfer(dataType string, file []byte, firstID int) []string {
	lines := []string{fmt.Sprintf("< AA 0A %s %02X %02X 00", dataType, len(file)%256, len(file)/256)}
	for n, data := range slices.Collect(slices.Chunk(file, 506)) {
		body := append([]byte{byte(firstID + n), 0, byte(len(data) % 256), byte(len(data) / 256)}, data...)
		sum := 0
		for _, b := range body {
			sum += int(b)
		}
		lines = append(lines, fmt.Sprintf("> AA 0E 00 00 %02X 00", n), fmt.Sprintf("< % X %02X 00", body, sum%256))
	}
	return append(lines, "> AA 0E 00 00 F0 F0")
}

func TestDatasheetJPEGExamples(t *testing.T) {
	wiretest.Run(t, "8.3.1 snapshot", func(t *testing.T) {
		file := blankJPEG(t, 640, 480)
		picture, err := scripted(t, slices.Repeat(handshake[:1], 24), handshake, []string{
			"> AA 01 00 07 07 07", "< AA 0E 01 01 00 00",
			"> AA 06 08 00 02 00", "< AA 0E 06 AA 00 00",
			"> AA 05 00 00 00 00", "< AA 0E 05 00 00 00",
			"> AA 04 01 00 00 00", "< AA 0E 04 FF 00 00",
		}, jpegTransfer("01", file, 1)).Snap(t.Context(), ucam.SnapOptions{})
		if err != nil || !bytes.Equal(picture.Data, file) {
			t.Fatalf("wrong bytes, or %v", err)
		}
	})
	wiretest.Run(t, "8.4.1 live", func(t *testing.T) {
		file := blankJPEG(t, 320, 240)
		picture, err := scripted(t, handshake, []string{
			"> AA 01 00 07 07 05", "< AA 0E 01 01 00 00",
			"> AA 06 08 00 02 00", "< AA 0E 06 02 00 00",
			"> AA 04 05 00 00 00", "< AA 0E 04 03 00 00", "~ 200ms",
		}, jpegTransfer("05", file, 0)).Snap(t.Context(),
			ucam.SnapOptions{Size: ucam.JPEG320x240, Shot: ucam.Shot{Live: true}})
		if err != nil || !bytes.Equal(picture.Data, file) {
			t.Fatalf("wrong bytes, or %v", err)
		}
	})
}

func TestDatasheetRawExamples(t *testing.T) {
	for name, c := range map[string]struct {
		opts   ucam.RawOptions
		length int
		lines  []string
	}{
		"8.3.2 snapshot": {ucam.RawOptions{}, 38400, []string{
			"> AA 01 00 06 03 07", "< AA 0E 01 01 00 00", "> AA 05 01 00 00 00", "< AA 0E 05 02 00 00",
			"> AA 04 01 00 00 00", "< AA 0E 04 03 00 00", "< AA 0A 01 00 96 00",
		}},
		"8.4.2 live": {ucam.RawOptions{Size: ucam.Raw80x60, Shot: ucam.Shot{Live: true}}, 9600, []string{
			"> AA 01 00 06 01 07", "< AA 0E 01 01 00 00", "> AA 04 02 00 00 00", "< AA 0E 04 02 00 00", "< AA 0A 02 80 25 00",
		}},
		"grey, skipping 258 frames": {ucam.RawOptions{
			Size: ucam.Raw128x96, Format: ucam.Gray8, Shot: ucam.Shot{Skip: 258},
		}, 12288, []string{
			"> AA 01 00 03 0B 07", "< AA 0E 01 01 00 00", "> AA 05 01 02 01 00", "< AA 0E 05 02 00 00",
			"> AA 04 01 00 00 00", "< AA 0E 04 03 00 00", "< AA 0A 01 00 30 00",
		}},
		"CrYCbY": {ucam.RawOptions{Size: ucam.Raw128x128, Format: ucam.CrYCbY, Shot: ucam.Shot{Live: true}}, 32768, []string{
			"> AA 01 00 08 09 07", "< AA 0E 01 01 00 00", "> AA 04 02 00 00 00", "< AA 0E 04 02 00 00", "< AA 0A 02 00 80 00",
		}},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			// Pixels that look like frames must stay pixels.
			pixels := strings.Repeat("AA 0F 00 01 F0 00 AA 0D ", c.length/8)
			end := "> AA 0E 0A 00 01 00"
			if c.opts.Live {
				end = "> AA 0E 0A 00 00 00"
			}
			picture, err := scripted(t, handshake, c.lines, []string{"< " + pixels, end}).Raw(t.Context(), c.opts)
			if err != nil || !bytes.Equal(picture.Data, wiretest.Hex(t, pixels)) {
				t.Fatalf("wrong bytes, or %v", err)
			}
		})
	}
}

func TestSettingsOnTheWire(t *testing.T) {
	for want, settings := range map[string]ucam.Settings{
		"14 00 02 04 00": {Tone: &ucam.Tone{Contrast: -2, Exposure: 2}},
		"14 02 03 02 00": {Tone: &ucam.Tone{Brightness: 1}},
		"13 00 00 00 00": {Light: ucam.Light50Hz},
		"13 01 00 00 00": {Light: ucam.Light60Hz},
		"15 00 00 00 00": {SleepAfter: ucam.NeverSleep},
		"15 FF 00 00 00": {SleepAfter: 255 * time.Second},
	} {
		wiretest.Run(t, want, func(t *testing.T) {
			exchange := []string{"> AA " + want, "< AA 0E " + want[:2] + " 01 00 00"}
			must(t, scripted(t, handshake, exchange).Set(t.Context(), settings))
		})
	}
}

func TestDividersOnTheWire(t *testing.T) {
	for baud, dividers := range map[int]string{
		2400: "1F 2F", 4800: "1F 17", 9600: "1F 0B", 19200: "1F 05", 38400: "1F 02", 57600: "1F 01", 115200: "1F 00",
		153600: "07 02", 230400: "07 01", 460800: "07 00", 921600: "01 01",
		1228800: "02 00", 1843200: "01 00", 3686400: "00 00",
	} {
		wiretest.Run(t, dividers, func(t *testing.T) {
			camera := scripted(t, handshake, []string{"> AA 07 " + dividers + " 00 00", "< AA 0E 07 01 00 00"}, handshake)
			camera.SetState(ucam.State{Baud: 56000})
			must(t, camera.SetBaud(t.Context(), baud))
		})
	}
}

func TestResetOnTheWire(t *testing.T) {
	for want, kind := range map[string]ucam.ResetKind{
		"> AA 08 01 00 00 FF": ucam.ResetState,
		"> AA 08 00 00 00 FF": ucam.ResetFull,
	} {
		wiretest.Run(t, want, func(t *testing.T) {
			must(t, scripted(t, handshake, []string{want, "< AA 0E 08 01 00 00"}, handshake).Reset(t.Context(), kind))
		})
	}
}

func TestEveryNAKIsNamed(t *testing.T) {
	for code := range strings.FieldsSeq("01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0F 10 11 F0 F1 F5 FF 77") {
		wiretest.Run(t, code, func(t *testing.T) {
			err := scripted(t, handshake, []string{"> AA 13 00 00 00 00", "< AA 0F 00 01 " + code + " 00"}).
				Set(t.Context(), ucam.Settings{Light: ucam.Light50Hz})
			nak, _ := errors.AsType[ucam.NAK](err)
			if byte(nak) != wiretest.Hex(t, code)[0] || strings.Contains(err.Error(), "undocumented") != (code == "77") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestBadArgumentsSendNothing(t *testing.T) {
	camera, ctx := scripted(t), t.Context()
	second := func(_ *ucam.Picture, err error) error { return err }
	for i, err := range []error{
		second(camera.Snap(ctx, ucam.SnapOptions{Size: 1})),
		second(camera.Snap(ctx, ucam.SnapOptions{PackageSize: 513})),
		second(camera.Snap(ctx, ucam.SnapOptions{Shot: ucam.Shot{Live: true, Verify: true}})),
		second(camera.Raw(ctx, ucam.RawOptions{Format: 7})),
		camera.Set(ctx, ucam.Settings{Tone: &ucam.Tone{Exposure: 3}}),
		camera.Set(ctx, ucam.Settings{SleepAfter: 256 * time.Second}),
		camera.Set(ctx, ucam.Settings{Light: 55}),
		camera.SetBaud(ctx, 12345),
		camera.Reset(ctx, ucam.ResetHard),
	} {
		if !errors.Is(err, ucam.ErrInvalid) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}

func TestRawSurplusThatTheAdapterHeldBack(t *testing.T) {
	wiretest.Run(t, "for 16 ms", func(t *testing.T) {
		_, err := scripted(t, handshake, []string{
			"> AA 01 00 03 01 07", "< AA 0E 01 01 00 00", "> AA 04 02 00 00 00", "< AA 0E 04 02 00 00",
			// The frame itself takes 417 ms.
			"< AA 0A 02 C0 12 00" + strings.Repeat("11", 4800), "~ 433ms", "< 11", "> AA 0E 0A 00 00 00",
		}).Raw(t.Context(), ucam.RawOptions{Size: ucam.Raw80x60, Format: ucam.Gray8, Shot: ucam.Shot{Live: true}})
		if !errors.Is(err, ucam.ErrCorrupt) {
			t.Errorf("got %v", err)
		}
	})
}
