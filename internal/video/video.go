// Package video captures frames from a V4L2 device, and gives them the colours that a JPEG file has.
//
// Start reading at stream.Next in stream.go, which waits for a frame that is whole and new. It gets buffers from a
// source, which the v4l2_*.go files implement on Linux. convert.go and colour.go turn a buffer into an image.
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
	// Size is the frame size to ask for. Zero keeps the device's own.
	Size image.Point
	// RGB makes uncompressed colour come as an *image.RGBA, rounded once and with all its chroma, for lossless files.
	RGB bool
	// Matrix overrides the colour encoding that the device reports.
	Matrix Matrix
	// Timeout limits each wait for a frame. Zero means five seconds.
	Timeout time.Duration
	// LockWait is how long to queue behind another user of the device.
	LockWait time.Duration
	// Notify, if set, is told when the device is in use or had to be restarted.
	Notify func(string)
	Trace  io.Writer
	// Lease, if set, lets the caller lend the device to other processes.
	Lease *devlock.Lease
}

// Frame is one whole picture, which the caller may keep.
type Frame struct {
	// Image is a full-range BT.601 *image.YCbCr or an *image.Gray. The former is 4:2:0, unless JPEG says otherwise.
	// See also Config.RGB.
	Image   image.Image
	JPEG    []byte // JPEG holds the device's own bytes, repaired, if it sends MJPEG in BT.601.
	Time    time.Time
	Retries int // Retries counts the buffers that were thrown away as damaged.
	// Missed counts the device's frames between the one that the Stream gave last and this one, by the driver's
	// sequence numbers. It is zero for a frame from Next.
	Missed int
}

// Stream is an open source of frames. It is not safe for concurrent use.
type Stream interface {
	// Next returns a whole frame that began after the call did, having first dropped skip such frames.
	Next(ctx context.Context, skip int) (Frame, error)
	// Following returns the oldest whole frame after the one that was returned last. The driver holds only a few, so
	// a slow caller misses some. If the last call failed, or there was none, it is Next.
	Following(ctx context.Context) (Frame, error)
	// Newest is Following, but drops the frames that a later one has already overtaken.
	Newest(ctx context.Context) (Frame, error)
	Close() error
}
