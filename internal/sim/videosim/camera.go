// Package videosim simulates the VD1010's video output, as a USB board hands it over: YUYV, in limited-range
// BT.709. How sharp each focus position looks is made up, and so are the colour casts. Start with Camera.Frame in
// camera.go.
package videosim

import (
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/transport"
)

const (
	// sharpFocus is where the VISCA simulator's auto focus ends.
	sharpFocus = 0x3000
	// focusPerPixel is how far the focus is off for each pixel of blur.
	focusPerPixel = 0x200
	maxBlur       = 48
	maxNoise      = 64
	darkGain      = 0.01
)

// Faults lists what the simulator can be told to do wrong.
var Faults = []sim.FaultInfo{
	{Name: "stuck-picture", Lasting: true, Effect: "sends its first frame again and again"},
	{Name: "dark-picture", Lasting: true, Effect: "sends a picture that is nearly black"},
	{Name: "no-signal", Lasting: true, Effect: "sends no frame"},
}

// Pose is what the camera reports about itself.
type Pose struct {
	Zoom         float64 // Zoom is the magnification, from 1.
	Focus        uint16
	Mirror, Flip bool
	Cast         Cast
}

// FullHD is the size of the camera's own picture.
var FullHD = image.Pt(sceneWidth, sceneHeight)

// AtRest is the Pose of a camera that has just powered up.
var AtRest = Pose{Zoom: 1, Focus: sharpFocus}

// Camera draws frames.
type Camera struct {
	// Period is the time from one frame to the next. It is zero if frames come as fast as they are read.
	Period time.Duration

	faults sim.Faults
	noise  int // noise is the most that the sensor adds to or takes from a pixel's luma.
	random *rand.Rand

	drawn shot   // drawn is the shot that clean shows.
	clean []byte // clean is the frame before noise, kept until the shot changes.
	last  []byte // last is the frame that was returned last.
}

// shot is everything that decides how a frame looks, apart from noise.
type shot struct {
	Pose
	size image.Point
	dark bool
}

// New makes the camera that a name describes. Its options are faults, noise=N and unpaced, between commas.
func New(name string) (*Camera, error) {
	c := &Camera{Period: time.Second / 30, random: rand.New(rand.NewPCG(1, 0))}
	options, _ := transport.SimOptions(strings.ToLower(name))
	var faults []string
	for option := range strings.FieldsFuncSeq(options, func(r rune) bool { return r == ',' }) {
		if option == "unpaced" {
			c.Period = 0
			continue
		}
		level, isNoise := strings.CutPrefix(option, "noise=")
		if !isNoise {
			faults = append(faults, option)
			continue
		}
		noise, err := strconv.Atoi(level)
		if err != nil || noise < 0 || noise > maxNoise {
			return nil, fmt.Errorf("the noise runs from 0 to %d", maxNoise)
		}
		c.noise = noise
	}
	var err error
	c.faults, err = sim.ParseFaults(Faults, faults...)
	if err != nil {
		return nil, fmt.Errorf("%w, or noise=N", err)
	}
	return c, nil
}

// Frame returns the next frame, which the caller must not change, or nil if there is no signal. The width must be even.
func (c *Camera) Frame(pose Pose, size image.Point) []byte {
	switch {
	case c.faults.Strikes("no-signal"):
		return nil
	case c.last != nil && c.faults.Strikes("stuck-picture"):
		return c.last
	}
	if wanted := (shot{pose, size, c.faults.Strikes("dark-picture")}); wanted != c.drawn {
		c.drawn = wanted
		c.clean = wanted.draw()
	}
	c.last = c.clean
	if c.noise > 0 {
		c.last = slices.Clone(c.clean)
		for i := 0; i < len(c.last); i += 2 {
			c.last[i] = byte(min(max(int(c.last[i])+c.random.IntN(2*c.noise+1)-c.noise, 1), 254))
		}
	}
	return c.last
}
