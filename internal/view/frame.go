package view

import (
	"encoding/binary"
	"fmt"
	"image"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/picture"
)

// widestPreview is the widest frame that is sent to a browser at its own size.
const widestPreview = 1280

// frame is a picture as JPEG. Each form is encoded once, and only if someone asks for it.
type frame struct {
	full, preview func() ([]byte, error)
	arrived       time.Time // This is when it came from the camera.
}

func newFrame(taken picture.Frame) frame {
	if data := taken.Data; data != nil {
		own := func() ([]byte, error) { return data, nil }
		return frame{own, own, taken.Time}
	}
	full := sync.OnceValues(func() ([]byte, error) { return picture.EncodeJPEG(taken.Image) })
	if taken.Image.Bounds().Dx() <= widestPreview {
		return frame{full, full, taken.Time}
	}
	preview := sync.OnceValues(func() ([]byte, error) { return picture.EncodeJPEG(halve(taken.Image)) })
	return frame{full, preview, taken.Time}
}

// timestamp returns the frame's arrival in seconds since 1970.
func (f frame) timestamp() string {
	return fmt.Sprintf("%d.%06d", f.arrived.Unix(), f.arrived.Nanosecond()/1000)
}

// halve scales down the kinds of image that video devices give, and leaves others as they are.
func halve(img image.Image) image.Image {
	size := img.Bounds().Size().Div(4).Mul(2) // The size is even, so that each chroma sample has four sources.
	switch from := img.(type) {
	case *image.Gray:
		to := image.NewGray(image.Rectangle{Max: size})
		halvePlane(to.Pix, to.Stride, from.Pix, from.Stride)
		return to
	case *image.YCbCr:
		if from.SubsampleRatio == image.YCbCrSubsampleRatio420 {
			to := image.NewYCbCr(image.Rectangle{Max: size}, from.SubsampleRatio)
			halvePlane(to.Y, to.YStride, from.Y, from.YStride)
			halvePlane(to.Cb, to.CStride, from.Cb, from.CStride)
			halvePlane(to.Cr, to.CStride, from.Cr, from.CStride)
			return to
		}
	}
	return img
}

// halvePlane fills each sample of to with the mean of a 2x2 block of from.
func halvePlane(to []byte, width int, from []byte, stride int) {
	for y := 0; y*width < len(to); y++ {
		row, upper, lower := to[y*width:][:width], from[2*y*stride:][:2*width], from[(2*y+1)*stride:][:2*width]
		x := 0
		for ; x+4 <= width; x += 4 {
			means := fourMeans(binary.LittleEndian.Uint64(upper[2*x:]), binary.LittleEndian.Uint64(lower[2*x:]))
			binary.LittleEndian.PutUint32(row[x:], means)
		}
		for ; x < width; x++ {
			row[x] = byte((uint(upper[2*x]) + uint(upper[2*x+1]) + uint(lower[2*x]) + uint(lower[2*x+1]) + 2) / 4)
		}
	}
}

// fourMeans returns the rounded means of four 2x2 blocks, given eight samples of each row. It adds them all at once,
// with 16 bits for each sum.
func fourMeans(upper, lower uint64) uint32 {
	const lowBytes, twos = 0x00FF_00FF_00FF_00FF, 0x0002_0002_0002_0002
	sums := upper&lowBytes + upper>>8&lowBytes + lower&lowBytes + lower>>8&lowBytes + twos
	means := sums >> 2 & lowBytes
	pairs := (means | means>>8) & 0x0000_FFFF_0000_FFFF
	return uint32(pairs | pairs>>16)
}
