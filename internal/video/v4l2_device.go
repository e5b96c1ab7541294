//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"cmp"
	"context"
	"errors"
	"image"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/sysfile"
)

// device is an open V4L2 node.
type device struct {
	name          string
	file          *os.File
	driver        func(request, unsafe.Pointer) error
	size          image.Point // This is Config.Size.
	matrix        Matrix      // This is Config.Matrix.
	uvc           bool        // The driver is uvcvideo.
	loopback      bool        // The driver is v4l2loopback.
	shared        uint32      // This is the result of sharedBuffers.
	trace         *transport.Tracer
	bufType       uint32
	timings       *v4l2DvTimings // These are the signal's timings, if the input measures them.
	found         *settings      // These are the settings to put back, if any were changed.
	current       layout
	mappings      [][]byte
	notify        func(string)  // This may be nil.
	failedFormats []pixelFormat // These would not start, or brought no whole frame.
	disproved     uint32        // These are the input's status flags that its frames contradict.
	warned        bool          // The user has been told of such a flag.
}

// Open locks a V4L2 capture device, queueing and taking turns as a serial port does, and starts it.
func Open(ctx context.Context, name string, cfg Config) (Stream, error) {
	d := &device{name: name, size: cfg.Size, matrix: cfg.Matrix, trace: transport.NewTracer(cfg.Trace), notify: cfg.Notify}
	locking := devlock.Config{LockWait: cfg.LockWait, Notify: cfg.Notify, Lease: cfg.Lease}
	_, err := openNode(ctx, name, locking, func(file *os.File) error {
		d.file = file
		d.driver = d.syscall
		if err := d.identify(); err != nil {
			return err
		}
		return d.start()
	})
	if err != nil {
		return nil, err
	}
	return &stream{
		name: name, source: d, timeout: cmp.Or(cfg.Timeout, defaultTimeout),
		rgb: cfg.RGB, trace: d.trace, notify: cfg.Notify,
	}, nil
}

func ioctl[T any](d *device, req request, arg *T) error { return d.driver(req, unsafe.Pointer(arg)) }

func (d *device) syscall(req request, arg unsafe.Pointer) error {
	return sysfile.Control(d.file, func(fd int) error {
		for {
			_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), uintptr(req), uintptr(arg))
			if errno == 0 {
				return nil
			}
			if errno != unix.EINTR {
				return errno
			}
		}
	})
}

// failed explains an error from the driver. doing completes the phrase "the device cannot". A nil error stays nil.
func (d *device) failed(doing string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.ENODEV), errors.Is(err, unix.ENXIO):
		return transport.Unavailable("check the video board and its cable", "%s was unplugged", d.name)
	case errors.Is(err, unix.ENOSPC):
		return transport.Unavailable("on USB this means too little bandwidth: use a USB 3 socket, or a smaller --size",
			"%s cannot %s: %w", d.name, doing, err)
	}
	return transport.Unavailable("", "%s cannot %s: %w", d.name, doing, err)
}

// identify checks that the node is a capture device, and learns which kind of buffer it uses.
func (d *device) identify() error {
	var c v4l2Capability
	if err := ioctl(d, vidiocQuerycap, &c); err != nil {
		return d.failed("say what kind of video device it is", err)
	}
	d.uvc = printable(c.Driver[:]) == "uvcvideo"
	d.loopback = printable(c.Driver[:]) == "v4l2 loopback"
	caps := c.Capabilities
	if caps&v4l2CapDeviceCaps != 0 {
		caps = c.DeviceCaps
	}
	var kind string
	switch captures := caps&(v4l2CapVideoCapture|v4l2CapVideoCaptureMplane) != 0; {
	case caps&(v4l2CapVideoM2m|v4l2CapVideoM2mMplane) != 0:
		kind = "is a codec or converter, not a capture device"
	case captures && caps&v4l2CapStreaming == 0:
		kind = "has no streaming I/O, which camctl needs"
	case caps&v4l2CapVideoCapture != 0:
		d.bufType = v4l2BufTypeVideoCapture
		return nil
	case captures:
		d.bufType = v4l2BufTypeVideoCaptureMplane
		return nil
	case caps&(v4l2CapMetaCapture|v4l2CapMetaOutput) != 0:
		kind = "is a metadata node, not a capture device"
	case caps&(v4l2CapVideoOutput|v4l2CapVideoOutputMplane) != 0:
		kind = "is a video output, not a capture device"
	default:
		kind = "is not a video capture device"
	}
	return transport.Unavailable("'camctl ports' lists what is connected", "%s %s", d.name, kind)
}

func (d *device) multiplanar() bool { return d.bufType == v4l2BufTypeVideoCaptureMplane }

func (d *device) layout() layout { return d.current }

func (d *device) close() error {
	d.stop()
	return d.file.Close()
}
