//go:build kernel && linux

package kernel

import (
	"encoding/json"
	"image"
	"os"
	"slices"
	"testing"
)

// These tests use the uvcvideo and cdc-acm drivers. They come first, while the guest has no other adapter.

// snapBars takes a picture, which must show the scene's bars, and must print nothing but its path.
func snapBars(t *testing.T, size image.Point, want scene, file, options string) {
	t.Helper()
	_ = os.Remove(file)
	run(t, 0, "^"+file+"\n$", "camctl visca snap -o "+file+" "+options)
	checkBarsWithin(t, 2, readPicture(t, file), size.X, size.Y, want.bars)
}

func TestBoardColours(t *testing.T) {
	tall := image.Pt(256, 720) // Only its lines make video HD.
	for _, c := range []struct {
		name    string
		model   model
		options string
	}{
		// On a busy host, a frame this large can take the emulated USB longer than the usual timeout.
		{"720p with no label", model{sizes: []image.Point{{1280, 720}}, scene: bars709}, "--timeout 30s"},
		{"SD with no label", model{scene: bars601}, ""},
		{"HD labelled BT.601", model{sizes: []image.Point{tall}, label: label601, scene: bars601}, ""},
		{"SD labelled BT.709", model{label: label709, scene: bars709}, ""},
		{"HD in BT.601 with no label", model{sizes: []image.Point{tall}, scene: bars601}, "--color-matrix bt601"},
		{"a wrong label", model{label: label601, scene: bars709}, "--color-matrix bt709"},
		{"MJPEG", model{mjpeg: true, sizes: []image.Point{tall}, label: label709, scene: bars601}, ""},
		{"MJPEG in BT.709", model{mjpeg: true, scene: bars709}, "--color-matrix bt709"},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := c.model.plug(t)
			for _, file := range []string{"x.png", "x.jpg"} {
				snapBars(t, b.sizes[0], b.scene, file, c.options)
			}
		})
	}
}

func TestBoardWithTwoSerialPorts(t *testing.T) {
	model{serialPorts: 2, scene: bars601}.plug(t)
	run(t, 0, "", "camctl visca zoom direct 0100")
	run(t, 0, `"port":"/dev/ttyACM0".*"zoom":"0100"`, "camctl visca snap -o two.jpg --json")
}

func TestBoardBesideAnother(t *testing.T) {
	reversed := scene{slices.Clone(bars601.bars), bars601.kr, bars601.kb}
	slices.Reverse(reversed.bars)
	first, second := model{scene: bars601}.plug(t), model{socket: 1, scene: reversed}.plug(t)
	run(t, 3, "several USB serial adapters", "camctl visca snap")
	for _, b := range []*uvcBoard{first, second} {
		snapBars(t, small, b.scene, "x.png", "--port "+b.tty)
	}

	// A series follows its board's socket, at either speed, and never takes the twin's picture.
	s := startSeries(t, "camctl visca snap --count 0 --interval 500ms -o replug%n.png --json --port "+first.tty)
	s.await(t, `"path"`)
	for _, usb2 := range []bool{false, true} {
		first.unplug()
		s.await(t, "in another socket")
		first = model{usb2: usb2, scene: bars601}.plug(t)
		if usb2 {
			s.await(t, "back at a USB speed of 480 Mbit/s, where it had 5000")
		}
		checkBars(t, readPicture(t, pathIn(t, s.await(t, `"path"`))), small.X, small.Y, bars601.bars)
	}
}

func pathIn(t *testing.T, line string) string {
	var result struct{ Path string }
	must(t, json.Unmarshal([]byte(line), &result))
	return result.Path
}

func TestBoardThatStalls(t *testing.T) {
	b := model{scene: bars601}.plug(t)
	b.spoilFrames(func(f *frame) {
		if b.starts == 1 {
			f.data = nil
		}
	})
	const restarted = "until its stream was restarted"
	s := startSeries(t, "camctl visca snap --count 0 --interval 300ms --timeout 1s -o stall%n.png")
	s.await(t, restarted)
	s.await(t, ".png")
	b.with(func() { b.stalled = true })
	s.await(t, restarted)
	checkBars(t, readPicture(t, s.await(t, ".png")), small.X, small.Y, bars601.bars)
}

func TestBoardWithBadFrames(t *testing.T) {
	const fails = "camctl visca snap -o never.jpg --timeout 700ms"
	short := func(f *frame) { f.data = f.data[:len(f.data)-100] }
	flagged := func(f *frame) { f.data, f.flagged = black.yuyv(small), true }
	atFirst := func(spoil func(*frame)) func(*frame) {
		return func(f *frame) {
			if f.number < 4 {
				spoil(f)
			}
		}
	}
	t.Run("YUYV", func(t *testing.T) {
		b := model{sizes: []image.Point{small, {128, 16}}, scene: bars601}.plug(t)
		for _, spoil := range []func(*frame){short, flagged} {
			b.spoilFrames(atFirst(spoil))
			snapBars(t, small, bars601, "x.png", "")
			b.spoilFrames(spoil)
			run(t, 4, "at 256x32 YUYV.*may be dropping frames.*--size.*offers 256x32, 128x16", fails)
		}
		b.spoilFrames(func(f *frame) { f.data = bars601.yuyv(small) })
		run(t, 4, "at 128x16 YUYV.*may be dropping frames", fails+" --size 128x16")

		b.spoilFrames(atFirst(func(f *frame) { f.data = black.yuyv(small) }))
		run(t, 0, "all black.*--skip", "camctl visca snap -o black.jpg")
		snapBars(t, small, bars601, "x.png", "--skip 4")
	})
	t.Run("MJPEG", func(t *testing.T) {
		b := model{mjpeg: true, scene: bars601}.plug(t)
		b.spoilFrames(func(f *frame) { f.data = f.data[:len(f.data)-2] }) // This takes off the end marker.
		snapBars(t, small, bars601, "x.jpg", "")
		b.spoilFrames(atFirst(short))
		snapBars(t, small, bars601, "x.jpg", "")
		b.spoilFrames(short)
		run(t, 6, "did not decode", fails)
	})
	if _, err := os.Stat("never.jpg"); err == nil {
		t.Error("a failure left a picture")
	}
}

func TestBoardKeepsItsFrameRate(t *testing.T) {
	const getRate, setRate, capture = 0xC0CC5615, 0xC0CC5616, 1
	const numerator, denominator = 3, 4
	other := image.Pt(128, 16)
	node := vivid(model{sizes: []image.Point{small, other}, scene: bars601}.plug(t).video)
	node.do(t, setRate, []uint32{0: capture, numerator: 1, denominator: 5, 50: 0})
	snapBars(t, other, bars601, "x.png", "--size 128x16")
	rate := []uint32{0: capture, 50: 0}
	node.do(t, getRate, rate)
	if rate[numerator] != 1 || rate[denominator] != 5 {
		t.Errorf("a frame now takes %d/%d s", rate[numerator], rate[denominator])
	}
}
