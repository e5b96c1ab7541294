package video

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"

	"github.com/camctl/camctl/internal/picture"
)

// decodeMJPEG makes a buffer into a JPEG file of its own, and proves it by decoding it.
func decodeMJPEG(data []byte, size image.Point) (Frame, error) {
	file := picture.RepairJPEG(data)
	if file == nil {
		return Frame{}, errors.New("had no JPEG header")
	}
	config, err := jpeg.DecodeConfig(bytes.NewReader(file))
	if got := image.Pt(config.Width, config.Height); err == nil && got != size {
		return Frame{}, fmt.Errorf("was a JPEG of %s, not %s", sizeName(got), sizeName(size))
	}
	var img image.Image
	if err == nil {
		img, err = jpeg.Decode(bytes.NewReader(file))
	}
	if err != nil {
		return Frame{}, fmt.Errorf("did not decode: %w", err)
	}
	return Frame{Image: img, JPEG: file}, nil
}

// samplesOf lays a decoded JPEG out as YUYV, so that it can be converted with other colours than JPEG's own.
func samplesOf(img *image.YCbCr, c colours) (layout, []byte) {
	size := img.Rect.Size()
	l := layout{format: formatYUYV, width: size.X, rows: size.Y, stride: 2 * size.X, colours: c}
	data := make([]byte, 0, l.bytes())
	for y := range size.Y {
		for x := range size.X {
			chroma := img.Cb
			if x%2 == 1 {
				chroma = img.Cr
			}
			data = append(data, img.Y[img.YOffset(x, y)], chroma[img.COffset(x, y)])
		}
	}
	return l, data
}
