package picture

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"path/filepath"
	"strings"
)

// Encoder turns an image into a file's bytes.
type Encoder func(image.Image) ([]byte, error)

// EncoderFor returns the encoder that a .png, .pgm or .ppm name calls for, and nil for any other.
func EncoderFor(path string) Encoder {
	encoders := map[string]Encoder{".png": encodePNG, ".pgm": encodePGM, ".ppm": encodePPM}
	return encoders[strings.ToLower(filepath.Ext(path))]
}

func encodePNG(img image.Image) ([]byte, error) {
	if _, isVideo := img.(*image.YCbCr); isVideo { // The encoder would write this with 16 bits a channel.
		rgb := image.NewRGBA(img.Bounds())
		draw.Draw(rgb, rgb.Rect, img, rgb.Rect.Min, draw.Src)
		img = rgb
	}
	var out bytes.Buffer
	err := png.Encode(&out, img)
	return out.Bytes(), err
}

func encodePGM(img image.Image) ([]byte, error) {
	return encodeNetpbm("P5", img, func(out []byte, c color.Color) []byte {
		return append(out, color.GrayModel.Convert(c).(color.Gray).Y)
	}), nil
}

func encodePPM(img image.Image) ([]byte, error) {
	return encodeNetpbm("P6", img, func(out []byte, c color.Color) []byte {
		rgb := color.RGBAModel.Convert(c).(color.RGBA)
		return append(out, rgb.R, rgb.G, rgb.B)
	}), nil
}

func encodeNetpbm(magic string, img image.Image, appendPixel func([]byte, color.Color) []byte) []byte {
	bounds := img.Bounds()
	out := fmt.Appendf(nil, "%s\n%d %d\n255\n", magic, bounds.Dx(), bounds.Dy())
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			out = appendPixel(out, img.At(x, y))
		}
	}
	return out
}
