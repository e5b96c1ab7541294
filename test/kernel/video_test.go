//go:build kernel && linux

package kernel

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"image"
	_ "image/jpeg"
	_ "image/png"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const vga = "640x480p59"

// tolerance is in levels. vivid rounds down, which alone puts its full-range BT.601 blue 4 off, and other bars up
// to 3. Rounding to JPEG's Y'CbCr can add one to those.
const tolerance = 4

type rgb [3]int

// bars are vivid's "100% Colorbar".
var bars = barsAt(255)

func barsAt(v int) []rgb {
	return []rgb{{v, v, v}, {v, v, 0}, {0, v, v}, {0, v, 0}, {v, 0, v}, {v, 0, 0}, {0, 0, v}, {0, 0, 0}}
}

func (v vivid) command(options string) string {
	return "camctl visca snap --video " + string(v) + " " + options
}

func (v vivid) snap(t *testing.T, file, options string) image.Image {
	t.Helper()
	_ = os.Remove(file)
	run(t, 0, file, v.command("-o "+file+" "+options))
	return readPicture(t, file)
}

func readPicture(t *testing.T, file string) image.Image {
	t.Helper()
	data, err := os.ReadFile(file)
	must(t, err)
	picture, _, err := image.Decode(bytes.NewReader(data))
	must(t, err)
	return picture
}

// distance is the worst difference of a pixel's channels from a colour.
func distance(picture image.Image, x, y int, want rgb) (worst int) {
	r, g, b, _ := picture.At(x, y).RGBA()
	for i, got := range []uint32{r, g, b} {
		worst = max(worst, int(got>>8)-want[i], want[i]-int(got>>8))
	}
	return worst
}

func checkBars(t *testing.T, picture image.Image, width, height int, want []rgb) {
	t.Helper()
	checkBarsWithin(t, tolerance, picture, width, height, want)
}

// checkBarsWithin looks at the middle of each bar, from the first line to the last.
func checkBarsWithin(t *testing.T, limit int, picture image.Image, width, height int, want []rgb) {
	t.Helper()
	if size := picture.Bounds().Size(); size != image.Pt(width, height) {
		t.Fatalf("the picture is %v", size)
	}
	worst := 0
	for i, colour := range want {
		for _, y := range []int{0, 1, height / 2, height - 2, height - 1} {
			x := (2*i + 1) * width / 16
			off := distance(picture, x, y, colour)
			worst = max(worst, off)
			if off > limit {
				t.Errorf("bar %d, line %d is %d levels from %v: %v", i, y, off, colour, picture.At(x, y))
				break
			}
		}
	}
	t.Logf("worst error: %d levels", worst)
}

func level(v float64) int { return int(min(max(v+0.5, 0), 255)) }

// readBars reads a line of 640 YUYV pixels, and decodes the middle of each bar as BT.601 and BT.709 define.
func (v vivid) readBars(t *testing.T, kr, kb float64, fullRange bool) (colours []rgb) {
	fd, line := v.open(t), make([]byte, 2*640)
	defer func() { _ = unix.Close(fd) }()
	_, err := unix.Read(fd, line)
	must(t, err)
	for at := 2 * 40; at < len(line); at += 2 * 80 {
		y, cb, cr := float64(line[at]), float64(line[at+1])-128, float64(line[at+3])-128
		if !fullRange {
			y, cb, cr = (y-16)*255/219, cb*255/224, cr*255/224
		}
		r, b := y+2*(1-kr)*cr, y+2*(1-kb)*cb
		colours = append(colours, rgb{level(r), level((y - kr*r - kb*b) / (1 - kr - kb)), level(b)})
	}
	return colours
}

func startVGA(t *testing.T) {
	t.Helper()
	loadVivid(t)
	board.hdmi(t, vga)
	checkBars(t, board.snap(t, "x.jpg", ""), 640, 480, bars)
}

func TestVideoColours(t *testing.T) {
	startVGA(t)
	for _, quantization := range []string{"Limited Range", "Full Range"} {
		board.choose(t, "Quantization", quantization)
		for encoding, weights := range map[string][2]float64{"ITU-R 601": {0.299, 0.114}, "Rec. 709": {0.2126, 0.0722}} {
			board.choose(t, "Y'CbCr Encoding", encoding)
			for _, pixels := range []string{"YUYV", "UYVY", "NV12", "YU12"} {
				t.Run(pixels+" "+encoding+" "+quantization, func(t *testing.T) {
					board.setFormat(t, pixels, nil)
					limit := 3
					if encoding == "ITU-R 601" && quantization == "Full Range" {
						limit = tolerance
					}
					checkBarsWithin(t, limit, board.snap(t, "x.png", ""), 640, 480, bars)
				})
			}
			// Clipping could hide an error in full bars. These are compared with what the driver's own bytes mean.
			t.Run("75% "+encoding+" "+quantization, func(t *testing.T) {
				board.choose(t, "Test Pattern", "75% Colorbar")
				defer board.choose(t, "Test Pattern", "100% Colorbar")
				board.setFormat(t, "YUYV", nil)
				want := board.readBars(t, weights[0], weights[1], quantization == "Full Range")
				checkBarsWithin(t, 2, board.snap(t, "x.jpg", ""), 640, 480, want)
				checkBarsWithin(t, 0, board.snap(t, "x.png", ""), 640, 480, want)
			})
		}
		// vivid's grey is always full-range BT.709 luma, whatever it calls it.
		t.Run("GREY "+quantization, func(t *testing.T) {
			var greys []rgb
			for _, c := range bars {
				luma := 0.2126*float64(c[0]) + 0.7152*float64(c[1]) + 0.0722*float64(c[2])
				if quantization == "Limited Range" {
					luma = (luma - 16) * 255 / 219
				}
				greys = append(greys, rgb{level(luma), level(luma), level(luma)})
			}
			board.setFormat(t, "GREY", nil)
			checkBars(t, board.snap(t, "x.png", ""), 640, 480, greys)
		})
	}
	board.choose(t, "Y'CbCr Encoding", "Default")
	board.choose(t, "Quantization", "Default")
	for _, space := range []string{"Rec. 709", "BT.2020", "SMPTE 240M", "SMPTE 170M"} {
		t.Run("defaults of "+space, func(t *testing.T) {
			board.choose(t, "Colorspace", space)
			board.setFormat(t, "YUYV", nil)
			checkBars(t, board.snap(t, "x.jpg", ""), 640, 480, bars)
		})
	}
	t.Run("default of GREY", func(t *testing.T) {
		board.setFormat(t, "GREY", nil)
		picture := board.snap(t, "x.jpg", "")
		white, black := distance(picture, 40, 240, bars[0]), distance(picture, 600, 240, bars[7])
		if max(white, black) > tolerance {
			t.Errorf("white is %d levels off, and black %d", white, black)
		}
		board.setFormat(t, "YUYV", nil)
	})
}

func TestVideoFormats(t *testing.T) {
	startVGA(t)
	for _, pixels := range []string{"NV12", "YU12", "YUYV"} {
		board.setFormat(t, pixels, map[int]uint32{strideWord: 1536})
		checkBars(t, board.snap(t, "x.jpg", ""), 640, 480, bars)
	}

	board.setFormat(t, "RGB3", nil)
	found := board.format(t)
	checkBars(t, board.snap(t, "x.jpg", "--size 320x240"), 320, 240, bars)
	// vivid really means sRGB, and so BT.601, which above 576 lines has to be said.
	checkBars(t, board.snap(t, "x.jpg", "--size 800x600 --color-matrix bt601"), 800, 600, bars)
	checkBars(t, board.snap(t, "x.jpg", ""), 640, 480, bars)
	if left := board.format(t); left != found {
		t.Errorf("the format was %v, and is %v", found, left)
	}
	board.setFormat(t, "YUYV", nil)
	checkBars(t, board.snap(t, "x.jpg", ""), 640, 480, bars)

	planarBoard.hdmi(t, vga)
	checkBars(t, planarBoard.snap(t, "x.jpg", ""), 640, 480, bars)
	planarBoard.setFormat(t, "NM12", nil)
	checkBars(t, planarBoard.snap(t, "x.jpg", ""), 640, 480, bars)

	checkBars(t, webcam.snap(t, "x.jpg", "--size 320x180"), 320, 180, bars)
	run(t, 3, "does not give 300x200; it offers 320x180, 640x360.* as YUYV", webcam.command("--size 300x200"))
	run(t, 3, "offers only TD16.*camctl reads YUYV", touchpad.command(""))
	run(t, 3, "is a video output", output.command(""))
	run(t, 3, "is a metadata node", metadata.command(""))
	run(t, 3, "is not a video device", vivid("/dev/null").command(""))
	run(t, 3, "no such device", vivid("/dev/video9").command(""))
	runAs(t, 1000, 3, "permission denied.*usermod -aG video", board.command("-o -"))
	run(t, 0, `/dev/video0 +video +vivid-000-vid-cap`, "camctl ports")
}

func TestVideoFields(t *testing.T) {
	loadVivid(t)
	board.hdmi(t, "1920x1080i30") // vivid's name for 1080i60, which a VD1010 sends by default
	checkBars(t, board.snap(t, "x.jpg", ""), 1920, 1080, bars)

	board.do(t, setInput, []uint32{1})
	for _, order := range []struct {
		name        string
		field, rows uint32
		even, odd   rgb // the lines of a pattern that is black in the top field and white in the bottom one
	}{
		{"SEQ_TB", 5, 576, bars[7], bars[0]},
		{"SEQ_BT", 6, 576, bars[7], bars[0]},
		{"INTERLACED_TB", 8, 576, bars[7], bars[0]},
		{"INTERLACED_BT", 9, 576, bars[7], bars[0]},
		{"INTERLACED", 4, 576, bars[7], bars[0]},
		// These come last, as vivid goes on filling only 288 rows.
		{"TOP", 2, 288, bars[7], bars[7]},
		{"BOTTOM", 3, 288, bars[0], bars[0]},
		{"ALTERNATE", 7, 288, bars[7], bars[0]},
	} {
		t.Run(order.name, func(t *testing.T) {
			shape := map[int]uint32{fieldWord: order.field, heightWord: order.rows}
			board.choose(t, "Test Pattern", "Alternating Hor Lines")
			board.setFormat(t, "UYVY", shape)
			picture := board.snap(t, "x.png", "")
			for y := 0; y < 576; y += 2 {
				if max(distance(picture, 360, y, order.even), distance(picture, 360, y+1, order.odd)) > tolerance {
					t.Fatalf("lines %d and %d are %v and %v", y, y+1, picture.At(360, y), picture.At(360, y+1))
				}
			}
			board.choose(t, "Test Pattern", "Horizontal 100% Colorbar")
			board.setFormat(t, "NV12", shape)
			picture = board.snap(t, "x.jpg", "")
			for i, colour := range bars {
				if y := (2*i + 1) * 576 / 16; distance(picture, 360, y, colour) > tolerance {
					t.Errorf("line %d is %v, want %v", y, picture.At(360, y), colour)
				}
			}
		})
	}
}

func TestVideoFaults(t *testing.T) {
	startVGA(t)
	for mode, message := range map[string]string{
		"No Signal": "nothing on its input", "No Lock": "cannot lock", "Out of Range": "out of its range",
	} {
		board.choose(t, "DV Timings Signal Mode", mode)
		run(t, 4, message, board.command("-o never.jpg"))
	}
	board.do(t, setInput, []uint32{1})
	board.choose(t, "Standard Signal Mode", "No Signal") // the driver goes on to send noise
	run(t, 4, "nothing on its input", board.command("-o never.jpg"))
	board.choose(t, "Standard Signal Mode", "Current Standard")
	board.hdmi(t, vga)

	board.set(t, "Percentage of Dropped Buffers", 100)
	run(t, 4, "gave no frame in 500ms", board.command("-o never.jpg --timeout 500ms"))
	board.set(t, "Percentage of Dropped Buffers", 0)
	for control, message := range map[string]string{
		"Inject VIDIOC_REQBUFS Error": "provide buffers",
		"Inject VIDIOC_QBUF Error":    "take a buffer",
	} {
		board.set(t, control, 0)
		run(t, 3, "cannot "+message, board.command("-o never.jpg"))
	}

	board.setFormat(t, "YUYV", nil)
	board.set(t, "Inject VIDIOC_STREAMON Error", 0) // This fails one start.
	run(t, 0, "does not start as YUYV; using 640x480 UYVY", board.command("-o second.jpg"))
	checkBars(t, readPicture(t, "second.jpg"), 640, 480, bars)

	stop := keepPressing(t, webcam, "Inject V4L2_BUF_FLAG_ERROR")
	run(t, 6, "marked as damaged", webcam.command("-o never.jpg --timeout 1500ms"))
	stop()

	other := board.open(t)
	must(t, videoIoctl(other, requestBuffers, unsafe.Pointer(&[5]uint32{2, 1, 1})))
	run(t, 3, `is busy.*pid \d+ \(kernel.test\)`, board.command("-o never.jpg --lock-wait 200ms"))
	must(t, unix.Close(other))

	stop = keepPressing(t, board, "Inject Fatal Streaming Error")
	run(t, 3, "cannot deliver a frame", board.command("-o never.jpg --skip 600"))
	stop()

	holder := board.open(t) // vivid comes back once nobody has it open
	s := startSeries(t, board.command("-o never.jpg --skip 600 --trace"))
	s.await(t, "buffers")
	board.set(t, "Disconnect", 0)
	s.await(t, "unplugged")
	_ = s.Wait()
	if s.ProcessState.ExitCode() != 3 {
		t.Errorf("unplugged: %v", s.ProcessState)
	}
	must(t, unix.Close(holder))

	if _, err := os.Stat("never.jpg"); err == nil {
		t.Error("a failure left a picture")
	}
	checkBars(t, board.snap(t, "x.jpg", ""), 640, 480, bars)
}

// keepPressing presses a button much more often than frames come.
func keepPressing(t *testing.T, v vivid, button string) (stop func()) {
	id, _ := v.control(t, button, "")
	fd, done := v.open(t), make(chan struct{})
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer close(done)
		defer func() { _ = unix.Close(fd) }()
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			_ = videoIoctl(fd, setControl, unsafe.Pointer(&[2]uint32{id}))
		}
	}()
	return func() { cancel(); <-done }
}

// series is a run in the background, with its stdout and stderr as one.
type series struct {
	*exec.Cmd
	lines *bufio.Scanner
}

func startSeries(t *testing.T, command string) series {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	words := strings.Fields(command)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	out, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	t.Cleanup(func() { cancel(); _ = cmd.Wait() })
	return series{cmd, bufio.NewScanner(out)}
}

// await returns the next line that contains text.
func (s series) await(t *testing.T, text string) string {
	t.Helper()
	var passed []string
	for s.lines.Scan() {
		if strings.Contains(s.lines.Text(), text) {
			return s.lines.Text()
		}
		passed = append(passed, s.lines.Text())
	}
	t.Fatalf("no %q in %q", text, passed[max(0, len(passed)-10):])
	return ""
}

func TestVideoIsFreshAfterIdling(t *testing.T) {
	startVGA(t)
	for i, stamp := range []string{"Start of Exposure", "End of Frame"} {
		board.choose(t, "Timestamp Source", stamp)
		board.choose(t, "Test Pattern", "100% Red")
		s := startSeries(t, board.command(fmt.Sprintf("--count 2 --interval 3s -o fresh%d-%%n.jpg", i)))
		before := s.await(t, ".jpg")
		time.Sleep(300 * time.Millisecond) // for every buffer to fill with red
		board.choose(t, "Test Pattern", "100% Blue")
		after := s.await(t, ".jpg")
		must(t, s.Wait())
		red, blue := readPicture(t, before), readPicture(t, after)
		if max(distance(red, 320, 0, bars[5]), distance(blue, 320, 0, bars[6])) > tolerance {
			t.Errorf("stamped at the %s: got %v and %v, want red and blue", stamp, red.At(320, 0), blue.At(320, 0))
		}
	}
}

func TestVideoSeries(t *testing.T) {
	startVGA(t)
	s := startSeries(t, board.command("--count 0 --interval 700ms -o series%n.jpg"))
	s.await(t, ".jpg")
	checkBars(t, board.snap(t, "guest.jpg", ""), 640, 480, bars)

	board.choose(t, "DV Timings Signal Mode", "No Signal")
	s.await(t, "no video signal")
	board.choose(t, "DV Timings Signal Mode", "Selected DV Timings")
	checkBars(t, readPicture(t, s.await(t, ".jpg")), 640, 480, bars)

	board.choose(t, "DV Timings", "720x576p50")
	for readPicture(t, s.await(t, ".jpg")).Bounds().Dx() == 640 {
		t.Log("a frame from before the change of mode")
	}
	checkBars(t, readPicture(t, s.await(t, ".jpg")), 720, 576, bars)

	holder := board.open(t)
	board.set(t, "Disconnect", 0)
	s.await(t, "unplugged")
	must(t, unix.Close(holder))
	checkBars(t, readPicture(t, s.await(t, ".jpg")), 720, 576, bars)
}
