//go:build kernel && linux

package kernel

import (
	"cmp"
	"context"
	"encoding/binary"
	"image"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim/viscasim"
)

// model says what kind of USB video board to plug in.
type model struct {
	socket      int // counted from the last, as plugIn takes the first ones
	usb2        bool
	serialPorts int // 0 means 1
	mjpeg       bool
	sizes       []image.Point // nil means small alone
	label       colourLabel
	scene       scene
}

var small = image.Pt(256, 32)

// frame is one that a board is about to send.
type frame struct {
	number  int    // since the stream was started
	data    []byte // nil sends nothing
	flagged bool
}

// streamSettings is the block that the host and the board agree on before a stream starts.
type streamSettings struct {
	Hint                 uint16
	Format, Frame        byte
	Interval             uint32
	_                    [5]uint16
	MaxFrame, MaxPayload uint32
}

const payloadBytes = 16 << 10

// uvcBoard sends video over a bulk endpoint, and has a simulated VD1010 on its first serial port.
type uvcBoard struct {
	model
	usb        usbDevice
	video, tty string
	unplug     func()

	mu        sync.Mutex
	settings  streamSettings
	picture   []byte // nil while the stream is off
	sent      int
	frameFlag byte // changes with each frame
	starts    int
	stalled   bool // until the stream is next started
	spoil     func(*frame)
}

// plug returns once the drivers have made the board's devices. The end of the test unplugs it.
func (m model) plug(t *testing.T) *uvcBoard {
	t.Helper()
	loadVirtualUSB(t)
	load(t, "cdc-acm", "mc", "videodev",
		"videobuf2-common", "videobuf2-memops", "videobuf2-vmalloc", "videobuf2-v4l2", "uvcvideo")
	if m.sizes == nil {
		m.sizes = []image.Point{small}
	}
	b := &uvcBoard{model: m}
	camera := viscasim.New(nil).Connect(9600)
	b.usb.descriptors, b.usb.handle = m.descriptors(), b.handle
	b.usb.receive = func(endpoint uint32, data []byte) {
		if endpoint == firstSerialEndpoint {
			_, _ = camera.Write(data)
		}
	}
	const lastSocket = 14
	speed := superSpeed
	if m.usb2 {
		speed = highSpeed
	}
	b.video = newDevice(t, "/dev/video*", func() {
		b.tty = newDevice(t, "/dev/ttyACM*", func() { b.usb.attach(t, lastSocket-m.socket, speed) })
	})
	if m.serialPorts > 1 {
		awaitPath(t, "/dev/ttyACM1", true)
	}

	ctx, stop := context.WithCancel(t.Context())
	go b.stream(ctx)
	go func() {
		for {
			reply := make([]byte, 64)
			n, err := camera.Read(reply)
			if err != nil {
				return
			}
			b.usb.send(firstSerialEndpoint, reply[:n])
		}
	}()
	b.unplug = sync.OnceFunc(func() {
		stop()
		_ = camera.Close()
		_ = b.usb.conn.Close()
		awaitPath(t, b.video, false)
		awaitPath(t, b.tty, false)
	})
	t.Cleanup(b.unplug)
	return b
}

func awaitPath(t *testing.T, path string, present bool) {
	t.Helper()
	for giveUp := time.Now().Add(time.Minute); time.Now().Before(giveUp); time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(path); (err == nil) == present {
			return
		}
	}
	t.Fatalf("%s: waited in vain for present=%v", path, present)
}

// with runs f while the board sends nothing.
func (b *uvcBoard) with(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}

func (b *uvcBoard) spoilFrames(spoil func(*frame)) { b.with(func() { b.spoil = spoil }) }

func (b *uvcBoard) handle(c control) {
	const clearFeature, commitControl = 1, 2 << 8
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case c.kind == standardRequest && c.request == clearFeature && c.index == toHost|videoEndpoint:
		b.picture = nil // This is how a host stops a bulk stream.
		b.usb.discard(videoEndpoint)
	case c.kind == classRequest && c.index == streamInterface:
		s := &b.settings
		if !c.reads {
			_, _ = binary.Decode(c.data, binary.LittleEndian, s)
		}
		s.Format, s.Frame, s.Interval = 1, max(s.Frame, 1), cmp.Or(s.Interval, tenPerSecond)
		size := b.sizes[s.Frame-1]
		s.MaxFrame, s.MaxPayload = frameBytes(size), payloadBytes
		_, _ = binary.Encode(c.data, binary.LittleEndian, s)
		if !c.reads && c.value == commitControl {
			b.start(size)
		}
	}
}

func (b *uvcBoard) start(size image.Point) {
	b.sent, b.stalled = 0, false
	b.starts++
	b.picture = b.scene.yuyv(size)
	if b.mjpeg {
		b.picture = b.scene.mjpeg(size)
	}
}

func (b *uvcBoard) stream(ctx context.Context) {
	for ctx.Err() == nil {
		interval := tenPerSecond
		b.with(func() {
			interval = cmp.Or(b.settings.Interval, interval)
			if b.picture != nil && !b.stalled && b.usb.drained(videoEndpoint) {
				b.sendFrame()
			}
		})
		time.Sleep(time.Duration(interval) * 100)
	}
}

func (b *uvcBoard) sendFrame() {
	const headerBytes, endOfFrame, errorFlag, endOfHeader = 2, 0x02, 0x40, 0x80
	f := frame{number: b.sent, data: b.picture}
	if b.spoil != nil {
		b.spoil(&f)
	}
	if f.data == nil {
		return
	}
	b.sent++
	b.frameFlag ^= 1
	flags := endOfHeader | b.frameFlag
	if f.flagged {
		flags |= errorFlag
	}
	var payloads [][]byte
	for part := range slices.Chunk(f.data, payloadBytes-headerBytes) {
		payloads = append(payloads, append([]byte{headerBytes, flags}, part...))
	}
	payloads[len(payloads)-1][1] |= endOfFrame
	b.usb.send(videoEndpoint, payloads...)
}
