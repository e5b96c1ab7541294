package ucamsim

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	_ "image/png" // LoadScene reads PNG files too.
	"maps"
	"slices"
	"sync"

	"golang.org/x/image/draw"
)

const (
	// bufferSize is the longest JPEG that the camera can hold.
	bufferSize  = 128 << 10
	maxPixels   = 64 << 20
	maxCached   = 128
	jpegQuality = 40
)

type format byte

const (
	formatGray   format = 0x03
	formatRGB565 format = 0x06
	formatJPEG   format = 0x07
	formatCrYCbY format = 0x08
)

// view is everything that decides what a picture looks like.
type view struct {
	format                         format
	size                           image.Point
	contrast, brightness, exposure int
	light60                        bool
	blur, noise                    int
	seed                           uint64
	// shade divides the light, unless it is 0.
	shade byte
}

// Scene is what a Camera looks at. The zero value is the test card.
type Scene struct {
	photo image.Image
	// original holds the photo's own bytes, if it is a JPEG of one of the camera's sizes.
	original []byte
	size     image.Point

	// mu guards blur and cache.
	mu   sync.Mutex
	blur int
	// cache holds recent pictures, because drawing and encoding one takes milliseconds.
	cache map[view]func() []byte
}

// testScene is shared by all cameras that have no scene of their own, so that they share its cache.
var testScene = &Scene{}

// LoadScene makes a scene of a JPEG or PNG file's bytes. A JPEG goes out unchanged at its own size,
// even a damaged one.
func LoadScene(file []byte) (*Scene, error) {
	config, kind, err := image.DecodeConfig(bytes.NewReader(file))
	if err != nil {
		return nil, errors.New("not a JPEG or PNG picture")
	}
	if config.Width*config.Height > maxPixels {
		return nil, fmt.Errorf("%dx%d is more than %d megapixels", config.Width, config.Height, maxPixels>>20)
	}
	s := &Scene{size: image.Pt(config.Width, config.Height)}
	if kind == "jpeg" && slices.Contains(slices.Collect(maps.Values(jpegSizes)), s.size) {
		if len(file) > bufferSize {
			return nil, fmt.Errorf("its %d bytes do not fit the camera's 128 KB buffer", len(file))
		}
		s.original = file
	}
	photo, _, err := image.Decode(bytes.NewReader(file))
	if err == nil {
		s.photo = photo
	} else if s.original == nil {
		return nil, err
	}
	return s, nil
}

// SetBlur turns the lens out of focus, by a radius in VGA pixels.
func (s *Scene) SetBlur(radius int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.blur = radius
}

// picture starts drawing, and returns a function that waits for the camera's bytes.
func (s *Scene) picture(v view) func() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	v.blur = max(v.blur, s.blur)
	if s.original != nil && v.format == formatJPEG && v.size == s.size && v.blur == 0 && v.noise == 0 && v.shade == 0 {
		return func() []byte { return s.original }
	}
	if picture := s.cache[v]; picture != nil {
		return picture
	}
	picture := sync.OnceValue(func() []byte { return encode(s.render(v), v.format) })
	go picture()
	// Sensor noise makes every picture different, so caching those would only push out the ones that recur.
	if v.noise == 0 {
		if s.cache == nil || len(s.cache) >= maxCached {
			s.cache = map[view]func() []byte{}
		}
		s.cache[v] = picture
	}
	return picture
}

// render draws the scene as the lens and the sensor would change it.
func (s *Scene) render(v view) *image.RGBA {
	img := image.NewRGBA(image.Rectangle{Max: v.size})
	if s.photo != nil {
		draw.ApproxBiLinear.Scale(img, img.Rect, s.photo, s.photo.Bounds(), draw.Src, nil)
	} else {
		copy(img.Pix, testCard(v.size, v.light60).Pix)
	}
	defocus(img, (v.blur*v.size.X+639)/640)
	applyTone(img, v)
	if v.shade > 0 {
		darken(img, v.shade)
	}
	if v.noise > 0 {
		addNoise(img, v.noise, v.seed)
	}
	return img
}

// encode returns the bytes that the camera sends for an image.
func encode(img *image.RGBA, f format) []byte {
	var out bytes.Buffer
	if f == formatJPEG {
		_ = jpeg.Encode(&out, img, &jpeg.Options{Quality: jpegQuality})
		return out.Bytes()
	}
	for i := 0; i < len(img.Pix); i += 4 {
		r, g, b := img.Pix[i], img.Pix[i+1], img.Pix[i+2]
		y, cb, cr := color.RGBToYCbCr(r, g, b)
		switch {
		case f == formatGray:
			out.WriteByte(y)
		case f == formatRGB565:
			out.Write([]byte{r&0xF8 | g>>5, g<<3&0xE0 | b>>3})
		case i%8 == 0:
			out.Write([]byte{cr - 128, y})
		default:
			out.Write([]byte{cb - 128, y})
		}
	}
	return out.Bytes()
}
