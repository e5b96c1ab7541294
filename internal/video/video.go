// Package video captures frames from a V4L2 device, and gives them the colours that a JPEG file has.
package video

import (
	"context"
	"errors"
	"image"
	"io"
	"time"

	"github.com/camctl/camctl/internal/transport/devlock"
)

var (
	// ErrNoSignal means that the device is there, but gives no frame.
	ErrNoSignal = errors.New("no video signal")
	// ErrDamaged means that only damaged or short buffers came.
	ErrDamaged = errors.New("damaged video")
)

// Config says how to open a Stream.
type Config struct {
	Size     image.Point   // zero keeps the device's own
	RGB      bool          // for lossless files: uncompressed colour comes as an *image.RGBA, rounded once and with all its chroma
	Matrix   Matrix        // overrides the device's label
	Timeout  time.Duration // for each wait for a frame; 0 for the usual
	LockWait time.Duration // how long to queue behind another user of the device
	Notify   func(string)  // if set, told when the device is in use, or had to be restarted
	Trace    io.Writer
	// Lease, if set, lets the caller lend the device to other processes.
	Lease *devlock.Lease
}

// Frame is one whole picture, which the caller may keep.
type Frame struct {
	// Image is a full-range BT.601 *image.YCbCr or an *image.Gray. The former is 4:2:0, unless JPEG says otherwise.
	// See also Config.RGB.
	Image   image.Image
	JPEG    []byte // the device's own bytes, repaired, if it sends MJPEG in BT.601
	Time    time.Time
	Retries int // buffers thrown away as damaged
}

// Stream is an open source of frames. It is not safe for concurrent use.
type Stream interface {
	// Next returns a whole frame that began after the call did, having first dropped skip such frames.
	Next(ctx context.Context, skip int) (Frame, error)
	Close() error
}
