package ucamsim

import (
	"image"
	"math"
	"math/rand/v2"
	"time"
)

const (
	// darkness and dimness divide the light that reaches a covered sensor, and one in a dim room.
	darkness = 64
	dimness  = 10
	// badFocus is a radius of blur, in VGA pixels.
	badFocus = 8
)

// exposure is a picture that the camera has taken.
type exposure struct {
	format format
	size   image.Point
	data   func() []byte
}

// takeExposure takes the next picture, with any faults of the sensor. The function that it returns waits for the
// picture's bytes.
func (c *Camera) takeExposure(at time.Time) func() []byte {
	v := c.view
	if at.Before(c.toneDue) {
		v.contrast = c.toneBefore.contrast
		v.brightness = c.toneBefore.brightness
		v.exposure = c.toneBefore.exposure
	}
	if c.exposed.format == v.format && c.exposed.size == v.size && c.faults.Strikes("stuck-picture") {
		return c.exposed.data
	}
	if c.faults.Strikes("dark-picture") {
		v.shade = darkness
	} else if c.faults.Strikes("dim-picture") {
		v.shade = dimness
	}
	if c.faults.Strikes("blurred") {
		v.blur = badFocus
	}
	if c.noise > 0 {
		c.exposures++
		v.noise = c.noise
		v.seed = c.exposures
	}
	c.exposed = exposure{v.format, v.size, c.scene.picture(v)}
	return c.exposed.data
}

func darken(img *image.RGBA, shade byte) {
	for i := range img.Pix {
		if i%4 != 3 {
			img.Pix[i] /= shade
		}
	}
}

// addNoise moves each pixel's luma by a normal amount, with a standard deviation in levels.
func addNoise(img *image.RGBA, deviation int, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for i := 0; i < len(img.Pix); i += 4 {
		shift := int(math.Round(random.NormFloat64() * float64(deviation)))
		for c, level := range img.Pix[i : i+3] {
			img.Pix[i+c] = byte(max(0, min(math.MaxUint8, int(level)+shift)))
		}
	}
}
