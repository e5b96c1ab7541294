package ucam

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"slices"

	"github.com/camctl/camctl/internal/plural"
)

// Chroma says how to read CrYCbY, on which the datasheet is silent. The zero value is Cr first and
// signed, as seen on a uCAM-II.
type Chroma struct {
	CbFirst  bool // CbFirst says that Cb comes before Cr.
	Unsigned bool // Unsigned says that the neutral value is 128, not 0.
}

// DecodeRaw turns a RAW frame's bytes into an image.
func DecodeRaw(data []byte, size RawSize, format RawFormat, chroma Chroma) (image.Image, error) {
	length, err := rawLength(size, format)
	if err != nil {
		return nil, err
	}
	if len(data) != length {
		return nil, fmt.Errorf("%w: %s, but a %v %v frame has %d",
			ErrInvalid, plural.Count(len(data), "byte"), size, format, length)
	}
	bounds := image.Rectangle{Max: rawSizes[size]}
	if format == Gray8 {
		return &image.Gray{Pix: slices.Clone(data), Stride: bounds.Dx(), Rect: bounds}, nil
	}
	img := image.NewRGBA(bounds)
	for i := 0; i < len(data); i += 2 {
		var r, g, b byte
		if format == RGB565 {
			r, g, b = expandRGB565(data[i], data[i+1])
		} else {
			// Each pair of pixels is four bytes, of which the first and third are their shared chroma.
			pair := data[i-i%4:]
			r, g, b = chroma.toRGB(data[i+1], pair[0], pair[2])
		}
		copy(img.Pix[2*i:], []byte{r, g, b, 0xFF})
	}
	return img, nil
}

// expandRGB565 unpacks a pixel. It repeats each field's top bits below it, so that full scale becomes 255.
func expandRGB565(high, low byte) (r, g, b byte) {
	r, g, b = high&0xF8, high<<5|low>>5<<2, low<<3
	return r | r>>5, g | g>>6, b | b>>5
}

func (c Chroma) toRGB(luma, first, second byte) (r, g, b byte) {
	if !c.Unsigned {
		first, second = first^0x80, second^0x80
	}
	if c.CbFirst {
		return color.YCbCrToRGB(luma, first, second)
	}
	return color.YCbCrToRGB(luma, second, first)
}

// decodeJPEG decodes a whole JPEG. It checks the size in the header first, because a damaged header could make the
// decoder allocate gigabytes.
//
// Decoding 640x480 takes about 3 ms. Overlapping that with the transfer is not worth its code: in alternating runs
// against the simulator, it saves at most 1.4% of a command, in a series at 921600 baud.
func decodeJPEG(data []byte, size JPEGSize) (image.Image, error) {
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, &DecodeError{data, err}
	}
	if got := image.Pt(config.Width, config.Height); got != jpegSizes[size] {
		return nil, &DecodeError{data, fmt.Errorf("it is %s, not %v", sizeName(got), size)}
	}
	img, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, &DecodeError{data, err}
	}
	return img, nil
}
