//go:build kernel && linux

package kernel

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	queryBuffer, queueBuffer, dequeueBuffer = 0xC0585609, 0xC058560F, 0xC0585611
	streamOn, setPadFormat                  = 0x40045612, 0xC0585605
)

// insert loads a module from ./build-modules until the end of the test.
func insert(t *testing.T, module, options string) {
	t.Helper()
	loadVivid(t) // This brings in the V4L2 core, and lets vivid have the node numbers that it asks for.
	run(t, 0, "", "insmod /"+module+".ko "+options)
	t.Cleanup(func() { must(t, unix.DeleteModule(module, 0)) })
}

func nodeNamed(t *testing.T, name string) vivid {
	t.Helper()
	files, _ := filepath.Glob("/sys/class/video4linux/*/name")
	for _, file := range files {
		if text, _ := os.ReadFile(file); strings.TrimSpace(string(text)) == name {
			return vivid("/dev/" + filepath.Base(filepath.Dir(file)))
		}
	}
	t.Fatalf("no video node is called %q", name)
	return ""
}

func TestVideoPipeline(t *testing.T) {
	const active, uyvyBus, progressive = 1, 0x200F, 1
	insert(t, "vimc", "")
	sensor, node := nodeNamed(t, "Sensor A"), nodeNamed(t, "Raw Capture 0")
	sensor.choose(t, "Test Pattern", "100% Colorbar")
	found := node.format(t)
	run(t, 3, "pipeline disagrees with 640x480 as YUYV, UYVY.*media-ctl", node.command("-o never.jpg"))

	sensor.do(t, setPadFormat, []uint32{active, 0, 640, 480, uyvyBus, progressive, 21: 0})
	checkBars(t, node.snap(t, "x.png", ""), 640, 480, bars)

	sensor.do(t, setPadFormat, []uint32{active, 0, 800, 480, uyvyBus, progressive, 21: 0})
	run(t, 3, "pipeline disagrees.*--size", node.command("-o never.jpg"))
	checkBars(t, node.snap(t, "x.png", "--size 800x480"), 800, 480, bars)
	if left := node.format(t); left != found {
		t.Errorf("the format was %v, and is %v", found, left)
	}
}

// repeat calls step 20 times a second until the end of the test, or until step fails, which fails the test.
func repeat(t *testing.T, who string, step func() error) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			if err := step(); err != nil {
				t.Errorf("the %s failed: %v", who, err)
				return
			}
		}
	})
	t.Cleanup(func() { cancel(); running.Wait() })
}

const relayBuffers = 8

// startRelay makes a v4l2loopback device, and writes one frame to it again and again.
func startRelay(t *testing.T, pixels string, size image.Point, data []byte) vivid {
	t.Helper()
	const videoOutput = 2
	insert(t, "v4l2loopback", "max_buffers=8 card_label=relay")
	relay := nodeNamed(t, "relay")
	fd := relay.open(t)
	t.Cleanup(func() { _ = unix.Close(fd) })
	f := videoFormat{
		0: videoOutput, widthWord: uint32(size.X), heightWord: uint32(size.Y),
		pixelsWord: binary.LittleEndian.Uint32([]byte(pixels)),
	}
	must(t, videoIoctl(fd, setFormat, unsafe.Pointer(&f)))
	write := func() error {
		_, err := unix.Write(fd, data)
		return err
	}
	must(t, write())
	repeat(t, "writer", write)
	return relay
}

// videoBuffer is a struct v4l2_buffer.
type videoBuffer [22]uint32

const offsetWord, lengthWord = 16, 18

func captureBuffer(index uint32) *videoBuffer { return &videoBuffer{0: index, 1: 1, 15: 1} }

// startReader streams from a relay as another program would. It returns the indexes of the buffers that it gets.
func startReader(t *testing.T, relay vivid) <-chan uint32 {
	t.Helper()
	fd := relay.open(t)
	t.Cleanup(func() { _ = unix.Close(fd) })
	must(t, videoIoctl(fd, requestBuffers, unsafe.Pointer(&[5]uint32{relayBuffers, 1, 1})))
	for i := range uint32(relayBuffers) {
		b := captureBuffer(i)
		must(t, videoIoctl(fd, queryBuffer, unsafe.Pointer(b)))
		mapping, err := unix.Mmap(fd, int64(b[offsetWord]), int(b[lengthWord]), unix.PROT_READ, unix.MAP_SHARED)
		must(t, err)
		t.Cleanup(func() { _ = unix.Munmap(mapping) })
		must(t, videoIoctl(fd, queueBuffer, unsafe.Pointer(b)))
	}
	must(t, videoIoctl(fd, streamOn, unsafe.Pointer(&[1]uint32{1})))
	must(t, unix.SetNonblock(fd, true))
	indexes := make(chan uint32)
	repeat(t, "other reader", func() error {
		b := captureBuffer(0)
		if err := videoIoctl(fd, dequeueBuffer, unsafe.Pointer(b)); err != nil {
			return ignoreAgain(err)
		}
		select {
		case indexes <- b[0]:
		default:
		}
		return videoIoctl(fd, queueBuffer, unsafe.Pointer(b))
	})
	return indexes
}

func ignoreAgain(err error) error {
	if errors.Is(err, unix.EAGAIN) {
		return nil
	}
	return err
}

func TestVideoRelayKeepsItsOtherReader(t *testing.T) {
	relay := startRelay(t, "YUYV", small, bars601.yuyv(small))
	indexes := startReader(t, relay)
	checkBarsWithin(t, 2, relay.snap(t, "x.png", ""), small.X, small.Y, bars601.bars)
	run(t, 3, "does not give 64x64", relay.command("-o never.jpg --size 64x64"))
	for giveUp, index := time.After(10*time.Second), uint32(0); index != relayBuffers-1; {
		select {
		case index = <-indexes:
		case <-giveUp:
			t.Fatal("the other reader no longer gets its last buffer")
		}
	}
}

func TestVideoRelayFormats(t *testing.T) {
	tall := image.Pt(256, 720) // Only its lines make video HD.
	for pixels, data := range map[string][]byte{"YUYV": bars709.yuyv(tall), "YU12": bars709.yu12(tall)} {
		t.Run(pixels, func(t *testing.T) {
			relay := startRelay(t, pixels, tall, data)
			checkBarsWithin(t, 2, relay.snap(t, "x.png", ""), tall.X, tall.Y, bars709.bars)
		})
	}
}

// yu12 draws a frame in limited range, as three planes.
func (s scene) yu12(size image.Point) []byte {
	var y, cb, cr []byte
	for pair := range slices.Chunk(s.yuyv(image.Pt(size.X, 1)), 4) {
		y = append(y, pair[0], pair[2])
		cb = append(cb, pair[1])
		cr = append(cr, pair[3])
	}
	return slices.Concat(bytes.Repeat(y, size.Y), bytes.Repeat(cb, size.Y/2), bytes.Repeat(cr, size.Y/2))
}
