package ucamcheck

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
)

const (
	// smallJPEG is a generous length for a 160x128 picture.
	smallJPEG = 5 << 10
	// shotTime is what a picture takes besides its bytes.
	shotTime = 300 * time.Millisecond
	// recoveryTime is enough for the driver to try all its recovery steps.
	recoveryTime = 8 * time.Second
	// maxWaitAfterSignal is the longest RAW frame that restore can wait for after a signal.
	maxWaitAfterSignal = 3 * time.Second
	// secondReadingTime is the most that is spent on reading a JPEG again.
	secondReadingTime = 2 * time.Second
)

// PictureSize is the size of the picture that Options.Gauge measures.
var PictureSize = image.Pt(640, 480)

var (
	// jpegScales say roughly how many times as long as the smallest JPEG each size is.
	jpegScales = map[ucam.JPEGSize]int{ucam.JPEG160x128: 1, ucam.JPEG320x240: 3, ucam.JPEG640x480: 8}
	rawSizes   = []struct {
		size   ucam.RawSize
		pixels int
	}{{ucam.Raw80x60, 80 * 60}, {ucam.Raw128x96, 128 * 96}, {ucam.Raw128x128, 128 * 128}, {ucam.Raw160x120, 160 * 120}}
)

// readTime returns how long n bytes of a picture should take. On a noisy line the driver reads them twice.
func (c *checker) readTime(n int) time.Duration {
	state := c.camera.State()
	if state.Noisy {
		n *= 2
	}
	if state.Baud == 0 {
		return time.Duration(n) * c.byteTime
	}
	return transport.WireTime(n, state.Baud)
}

// stepIfFits runs a step that reads about n bytes, unless they cannot arrive in the time that is left.
func (c *checker) stepIfFits(ctx context.Context, name string, n int, do check.Func) {
	needed := shotTime + c.readTime(n)
	left := c.runner.Left() - c.timeForRates()
	if needed > left {
		c.add(ctx, name, check.Skipf("it needs about %.1f s at this rate, and %.1f s are left",
			needed.Seconds(), max(0, left).Seconds()))
		return
	}
	c.stepWithin(ctx, name, n, left, do)
}

// stepWithin runs a step that reads about n bytes, and skips it if it is still going after left.
func (c *checker) stepWithin(ctx context.Context, name string, n int, left time.Duration, do check.Func) {
	limit := recoveryTime + 3*(shotTime+c.readTime(n))
	if c.readTime(n) == 0 { // The link's speed is not known yet.
		limit *= 3
	}
	c.step(ctx, name, limit, func(ctx context.Context) (check.Outcome, error) {
		limited, cancel := context.WithTimeout(ctx, left)
		defer cancel()
		outcome, err := do(limited)
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
			return check.Skipf("no time left to finish"), nil
		}
		return outcome, err
	})
}

// take takes one picture, and describes how that went.
func (c *checker) take(shoot func() (*ucam.Picture, error)) (*ucam.Picture, check.Outcome, error) {
	start := time.Now()
	picture, err := shoot()
	took := time.Since(start)
	t := c.count(err)
	if err != nil {
		return nil, check.Outcome{}, err
	}
	if each := took / time.Duration(max(1, t.bytes)); c.byteTime == 0 || each < c.byteTime {
		c.byteTime = each
	}
	outcome := check.Passf("%d bytes in %.2f s", len(picture.Data), took.Seconds())
	if t.retries+t.stray > 0 {
		outcome.Detail += fmt.Sprintf(", after %s and %s",
			plural.Count(t.retries, "retry"), plural.Count(t.stray, "stray byte"))
	}
	return picture, outcome, nil
}

// jpegLength estimates a JPEG's length from the smallest one's.
func (c *checker) jpegLength(size ucam.JPEGSize) int {
	if small := c.jpegs[ucam.JPEG160x128]; small != nil {
		return jpegScales[size] * len(small.Data)
	}
	return jpegScales[size] * smallJPEG
}

// checkJPEG reads the picture twice where the camera and the time allow, since the checksum misses some damage.
func (c *checker) checkJPEG(ctx context.Context, size ucam.JPEGSize) {
	name := fmt.Sprint("jpeg ", size)
	length := c.jpegLength(size)
	twice := c.rereads && c.readTime(length) <= secondReadingTime
	if twice {
		length *= 2
	}
	do := func(ctx context.Context) (check.Outcome, error) {
		picture, outcome, err := c.take(func() (*ucam.Picture, error) {
			return c.camera.Snap(ctx, ucam.SnapOptions{Size: size, Shot: ucam.Shot{Verify: twice}})
		})
		if err != nil {
			return outcome, err
		}
		c.jpegs[size] = picture
		if twice {
			outcome.Detail += ", read twice"
		}
		return outcome, nil
	}
	if size == ucam.JPEG640x480 && len(c.Gauge.Limits) > 0 {
		// The user's limits need this picture, so it may use time that other rows would have had.
		c.stepWithin(ctx, name, length, c.runner.Left(), do)
		return
	}
	c.stepIfFits(ctx, name, length, do)
}

// picture measures the largest JPEG. If none arrived and the user gave limits, the row fails, so that limits never
// pass unchecked.
func (c *checker) picture() check.Outcome {
	switch picture := c.jpegs[ucam.JPEG640x480]; {
	case picture != nil:
		return check.JudgePicture(c.Gauge, picture.Image)
	case len(c.Gauge.Limits) > 0:
		return check.Failf("--require could not be judged, as no 640x480 JPEG arrived").
			WithHint("the row jpeg 640x480 says why; if time ran out, first raise the rate with 'camctl ucam baud'")
	}
	return check.Skipf("no 640x480 JPEG arrived")
}

func (c *checker) checkRaws(ctx context.Context) {
	for _, raw := range rawSizes {
		for _, format := range []ucam.RawFormat{ucam.Gray8, ucam.RGB565, ucam.CrYCbY} {
			length := 2 * raw.pixels
			if format == ucam.Gray8 {
				length = raw.pixels
			}
			name := fmt.Sprint("raw ", raw.size, " ", format)
			c.stepIfFits(ctx, name, length, func(ctx context.Context) (check.Outcome, error) {
				picture, outcome, err := c.take(func() (*ucam.Picture, error) {
					return c.camera.Raw(ctx, ucam.RawOptions{Size: raw.size, Format: format})
				})
				c.midFrame = errors.Is(err, context.Canceled) && c.readTime(length) > maxWaitAfterSignal
				if raw.size == ucam.Raw80x60 {
					c.samples[format] = picture
				}
				return outcome, err
			})
		}
	}
}

// padding reports how many bytes the camera sends after a JPEG's end marker.
func (c *checker) padding() check.Outcome {
	if len(c.jpegs) == 0 {
		return check.Skipf("no JPEG arrived")
	}
	most := 0
	for _, picture := range c.jpegs {
		data := picture.Data
		most = max(most, len(data)-2-bytes.LastIndex(data, []byte{0xFF, 0xD9}))
	}
	return check.Infof("most bytes after the end marker: %d, in %s", most, plural.Count(len(c.jpegs), "picture"))
}
