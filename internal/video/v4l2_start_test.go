//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport"
)

const nodeSide, nodeBufferBytes = 256, 2 * 256 * 256

// fakeNode answers ioctls as a capture node does. All its buffers map one file.
type fakeNode struct {
	*stream
	current mode
	sends   pixelFormat // Frames come only in this format.
	refusal error       // This is the answer to starting in any other format.
	status  uint32
	notices []string
}

func scenePixel(i int) byte { return byte(i % nodeSide) }

// newFakeNode returns a node that is set to the first of its formats, and is not yet started.
func newFakeNode(t *testing.T, pixel func(int) byte, formats ...pixelFormat) (*fakeNode, *device) {
	t.Helper()
	var modes []mode
	for _, format := range formats {
		modes = append(modes, mode{format, nodeSide, nodeSide})
	}
	n := &fakeNode{current: modes[0], sends: formats[0]}
	d := fakeBoard(&n.current, modes)
	data := make([]byte, nodeBufferBytes)
	for i := range data {
		data[i] = pixel(i)
	}
	path := filepath.Join(t.TempDir(), "buffer")
	err := os.WriteFile(path, data, 0o600)
	if err == nil {
		d.file, err = os.Open(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	d.driver = n.driver(d.driver)
	d.notify = func(text string) { n.notices = append(n.notices, text) }
	n.stream = &stream{name: d.name, source: d, timeout: defaultTimeout, notify: d.notify}
	t.Cleanup(func() {
		if _ = n.Close(); n.current != modes[0] {
			t.Errorf("the node is left at %v", n.current)
		}
	})
	return n, d
}

func (n *fakeNode) driver(formats func(request, unsafe.Pointer) error) func(request, unsafe.Pointer) error {
	var due time.Time
	return func(req request, arg unsafe.Pointer) error {
		switch req {
		case vidiocReqbufs, vidiocQbuf, vidiocStreamoff, vidiocGInput:
		case vidiocEnuminput:
			(*v4l2Input)(arg).Status = n.status
		case vidiocQuerybuf:
			(*v4l2Buffer)(arg).Length = nodeBufferBytes
		case vidiocStreamon:
			due = time.Now().Add(period)
			if n.current.format != n.sends {
				return n.refusal
			}
		case vidiocDqbuf:
			if n.current.format != n.sends || time.Now().Before(due) {
				return unix.EAGAIN
			}
			due = time.Now().Add(period)
			(*v4l2Buffer)(arg).Bytesused = nodeBufferBytes
		default:
			return formats(req, arg)
		}
		return nil
	}
}

// snap starts the device and takes a frame.
func (n *fakeNode) snap(t *testing.T, d *device) (time.Duration, error) {
	began := time.Now()
	err := d.start()
	if err == nil {
		_, err = n.Next(t.Context(), 0)
	}
	return time.Since(began), err
}

func TestFormatFallback(t *testing.T) {
	const rgb, none = 'R' | 'G'<<8 | 'B'<<16 | '3'<<24, 0
	for name, c := range map[string]struct {
		formats []pixelFormat
		sends   pixelFormat
		refusal error
		want    error
		text    string
		within  time.Duration
	}{
		"a pipeline sends UYVY": {
			[]pixelFormat{rgb, formatYUYV, formatUYVY}, formatUYVY, unix.EPIPE,
			nil, "does not start as YUYV; using 256x256 UYVY", 3 * period,
		},
		"a pipeline disagrees": {
			[]pixelFormat{rgb, formatYUYV, formatUYVY}, none, unix.EPIPE,
			transport.ErrUnavailable, "pipeline disagrees with 256x256 as YUYV, UYVY", 0,
		},
		"busy":      {readable, formatUYVY, unix.EBUSY, unix.EBUSY, "busy", 0},
		"unplugged": {readable, formatUYVY, unix.ENODEV, transport.ErrUnavailable, "unplugged", 0},
		"only YUYV ever comes": {
			[]pixelFormat{formatNV12, formatYUYV}, formatYUYV, nil,
			nil, "no whole frame as NV12; using 256x256 YUYV", 10200 * time.Millisecond,
		},
		"only the last format comes": {readable, formatGrey, nil, nil, "using 256x256 GREY", 12500 * time.Millisecond},
		"no signal in any format":    {readable, none, nil, ErrNoSignal, "no frame in 5s", 12600 * time.Millisecond},
		"no signal in its only one":  {readable[:1], none, nil, ErrNoSignal, "no frame in 5s", 10100 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n, d := newFakeNode(t, scenePixel, c.formats...)
				n.sends, n.refusal = c.sends, c.refusal
				took, err := n.snap(t, d)
				said := strings.Join(n.notices, "\n")
				if err != nil {
					said = err.Error()
				}
				if !errors.Is(err, c.want) || !strings.Contains(said, c.text) || took > c.within {
					t.Errorf("after %v: %v, %q", took, err, n.notices)
				}
			})
		})
	}
}

func TestFormatThatWorkedIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, d := newFakeNode(t, scenePixel, formatYUYV, formatGrey)
		if _, err := n.snap(t, d); err != nil {
			t.Fatal(err)
		}
		n.sends = formatGrey
		if _, err := n.Next(t.Context(), 0); !errors.Is(err, ErrNoSignal) {
			t.Errorf("got %v as %v", err, n.current.format)
		}
	})
}

func TestFramesOutrankStatus(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(int) byte { return byte(random.Uint32()) }
	plain := func(int) byte { return 41 }
	captioned := func(i int) byte { return byte(min(i/nodeSide/16, 1) * 41) }
	for name, c := range map[string]struct {
		status  uint32
		pixel   func(int) byte
		silent  bool
		want    error
		notices int
	}{
		"no power, and a scene":     {status: v4l2InStNoPower, pixel: scenePixel},
		"no power, and a lens cap":  {status: v4l2InStNoPower, pixel: plain},
		"no power, and no frame":    {status: v4l2InStNoPower, pixel: plain, silent: true, want: ErrNoSignal},
		"no signal, and a scene":    {status: v4l2InStNoSignal, pixel: scenePixel, notices: 1},
		"no lock, and a scene":      {status: v4l2InStNoHLock, pixel: scenePixel, notices: 1},
		"no signal, and noise":      {status: v4l2InStNoSignal, pixel: noise, want: ErrNoSignal},
		"no signal, and one colour": {status: v4l2InStNoSignal, pixel: plain, want: ErrNoSignal},
		"no signal, and a caption":  {status: v4l2InStNoSignal, pixel: captioned, want: ErrNoSignal},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n, d := newFakeNode(t, c.pixel, formatGrey, formatYUYV)
				n.status = c.status
				if c.silent {
					n.sends = 0
				}
				took, err := n.snap(t, d)
				if !errors.Is(err, c.want) || took > 1500*time.Millisecond || len(n.notices) != c.notices {
					t.Errorf("after %v: %v, %q", took, err, n.notices)
				}
			})
		})
	}
}
