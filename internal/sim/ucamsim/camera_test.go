package ucamsim

import (
	"bytes"
	"image"
	"image/jpeg"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/wiretest"
)

const (
	hostSync  = "> AA 0D 00 00 00 00"
	syncReply = "< AA 0E 0D xx 00 00 AA 0D 00 00 00 00"
	closeSync = "> AA 0E 0D 00 00 00"
	silence   = "<"
)

var (
	wake      = append(slices.Repeat([]string{hostSync, silence}, 5), hostSync, syncReply)
	connected = slices.Concat(wake, []string{closeSync})
	inJPEG    = slices.Concat(connected, []string{
		"> AA 01 00 07 07 03", "< AA 0E 01 xx 00 00", "> AA 06 08 00 02 00", "< AA 0E 06 xx 00 00",
		"> AA 05 00 00 00 00", "< AA 0E 05 xx 00 00", "> AA 04 01 00 00 00", "< AA 0E 04 xx 00 00 AA 0A 01 xx xx 00",
	})
)

func TestCameraOnTheWire(t *testing.T) {
	for name, c := range map[string]struct{ before, lines []string }{
		"packages count from 1": {inJPEG, []string{"> AA 0E 00 00 00 00", "< 01 00 FA 01 FF D8 ... 00"}},
		"frozen until F0F0":     {inJPEG, []string{hostSync, silence, "> AA 0E 00 00 F0 F0", hostSync, syncReply}},
		"silent past the end":   {inJPEG, []string{"> AA 0E 00 00 40 00", silence}},
		"sleeps after 15 s":     {connected, append([]string{"~ 15s", "> AA 13 00 00 00 00", silence}, wake...)},
		"sleep 0 is never": {connected, []string{
			"> AA 15 00 00 00 00", "< AA 0E 15 xx 00 00", "~ 1h", hostSync, syncReply,
		}},
		"skipped closing ACK":   {wake, []string{"> AA 01 00 07 07 07", silence}},
		"closing ACK with id 0": {wake, []string{"> AA 0E 00 5A 00 00", "> AA 01 00 07 07 07", "< AA 0E 01 xx 00 00"}},
		"SET BAUD":              {connected, []string{"> AA 07 01 01 00 00", "< AA 0E 07 xx 00 00", hostSync, silence}},
		"full reset": {connected, append([]string{
			"> AA 08 00 00 00 00", "< AA 0E 08 xx 00 00", "~ 600ms",
		}, wake...)},
		"lost byte": {connected, []string{
			"> AA 0D 00 00 00", hostSync, "< ...", hostSync, "< AA 0F 00 xx F0 00",
		}},
		"snapshot not ready": {connected, []string{
			"> AA 01 00 07 07 07", "> AA 05 00 00 00 00", "> AA 04 01 00 00 00",
			"< AA 0E 01 xx 00 00 AA 0E 05 xx 00 00 AA 0F 00 xx 0F 00",
		}},
		"the unused size is don't care": {connected, []string{
			"> AA 01 00 07 00 07", "< AA 0E 01 xx 00 00", "> AA 01 00 06 03 00", "< AA 0E 01 xx 00 00",
		}},
		"NAKs": {connected, []string{
			"> AA 01 00 04 03 07", "< AA 0F 00 xx 09 00", "> AA 01 00 07 07 01", "< AA 0F 00 xx 0A 00",
			"> AA 06 08 01 02 00", "< AA 0F 00 xx 11 00",
			"> AA 14 05 02 02 00", "< AA 0F 00 xx 0B 00", "> AA 33 00 00 00 00", "< AA 0F 00 xx 0D 00",
			"> AA 01 00 03 01 07", "< AA 0E 01 xx 00 00", "> AA 04 05 00 00 00", "< AA 0F 00 xx 01 00",
		}},
		"RAW is RGB565, high byte first": {connected, []string{
			"> AA 01 00 06 01 07", "< AA 0E 01 xx 00 00", "> AA 04 02 00 00 00",
			"< AA 0E 04 xx 00 00 AA 0A 02 80 25 00 " + strings.Repeat("E7 3C ", 10) + "E7 22 ...", // white, then yellow
		}},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			wiretest.Talk(t, New(Config{}).Connect(), slices.Concat(c.before, c.lines)...)
		})
	}
}

func TestAutoBaud(t *testing.T) {
	wiretest.Run(t, "locks on to a listed rate only", func(t *testing.T) {
		conn := New(Config{}).Connect()
		_ = conn.SetBaud(230400)
		wiretest.Talk(t, conn, append(slices.Repeat([]string{hostSync}, 60), silence)...)
		_ = conn.SetBaud(14400)
		wiretest.Talk(t, conn, connected...)
		_ = conn.SetBaud(115200)
		wiretest.Talk(t, conn, hostSync, silence)
	})
}

func TestOtherDriversCanEndWithTheLastPackageID(t *testing.T) {
	wiretest.Run(t, "after GET PICTURE 05", func(t *testing.T) {
		camera := New(Config{})
		conn := camera.Connect()
		live := []string{"> AA 04 05 00 00 00", "< AA 0E 04 xx 00 00 AA 0A 05 ..."}
		wiretest.Talk(t, conn, slices.Concat(inJPEG[:len(inJPEG)-2], live)...)
		var got []byte
		for n := byte(0); camera.Transferring() && n < 99; n++ {
			_, _ = conn.Write([]byte{0xAA, 0x0E, 0, n, n, 0})
			if p := wiretest.Listen(t, conn); len(p) > 0 {
				got = append(got, p[4:len(p)-2]...)
			}
		}
		if _, err := jpeg.Decode(bytes.NewReader(got)); err != nil {
			t.Error(err)
		}
		wiretest.Talk(t, conn, hostSync, syncReply)
	})
}

func TestSceneFollowsTheSettings(t *testing.T) {
	normal := view{format: formatGray, size: image.Pt(80, 60)}
	const background = 30 * 80 // the middle of the left edge, darker than mid-grey
	level := func(v view) byte { return testScene.picture(v)()[background] }
	brighter, longer, harder := normal, normal, normal
	brighter.brightness, longer.exposure, harder.contrast = 1, 1, 1
	if n := level(normal); level(brighter) <= n || level(longer) <= n || level(harder) >= n {
		t.Errorf("normal %d, brightness %d, exposure %d, contrast %d", n, level(brighter), level(longer), level(harder))
	}
}

func TestLoadScene(t *testing.T) {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, image.NewGray(image.Rect(0, 0, 320, 240)), nil); err != nil {
		t.Fatal(err)
	}
	scene, err := LoadScene(file.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(scene.picture(view{format: formatJPEG, size: image.Pt(320, 240)})(), file.Bytes()) {
		t.Error("a JPEG of the right size was changed")
	}
	scaled, err := jpeg.DecodeConfig(bytes.NewReader(scene.picture(view{format: formatJPEG, size: image.Pt(640, 480)})()))
	if err != nil || scaled.Width != 640 {
		t.Errorf("another size: %v, %v", scaled, err)
	}
	if _, err := LoadScene(append(file.Bytes(), make([]byte, 128<<10)...)); err == nil {
		t.Error("accepted a JPEG larger than the camera's buffer")
	}
}
