// Package picture measures, encodes and decodes pictures from any camera.
//
// Start reading at Frame in frame.go, which is what a camera gives. Gauge (gauge.go) computes a picture's Measures
// and checks them against Limits. encode.go and jpeg.go write files, decode.go reads them, and mjpeg.go turns a
// Motion JPEG frame into a file.
package picture

import (
	"image"
	"time"
)

// Frame is one picture from a camera.
type Frame struct {
	Data    []byte // Data holds the camera's own bytes, if it gave a file.
	Image   image.Image
	Time    time.Time
	Rate    int // Rate is the baud rate of the line that the picture came over, or 0 if that is unknown.
	Retries int
	// Missed counts the frames that a video source sent between the last picture and this one, if it takes them in a row.
	Missed int
	// Zoom and Focus are the positions of a lens that reports them, as they are printed.
	Zoom, Focus string
}

// Damaged is the error for a JPEG that arrived whole and does not decode. Its bytes are worth keeping.
type Damaged struct {
	Err  error
	Data []byte
}

func (d Damaged) Error() string { return d.Err.Error() }

func (d Damaged) Unwrap() error { return d.Err }
