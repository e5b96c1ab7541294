package ucamcheck

import (
	"bytes"
	"context"
	"image"
	"image/draw"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/ucam"
)

const (
	// darkLuma is the level below which a pixel shows nothing.
	darkLuma = 16
	// whiteLuma is the mean above which a picture has too little left to change.
	whiteLuma = 250
	// changeTime is how long the exposure, or a new setting, gets to show in the picture.
	changeTime = 3 * time.Second
)

// brightness is a picture's mean luma, and the share of its pixels that are not dark.
type brightness struct{ mean, lit float64 }

func brightnessOf(img image.Image) (b brightness) {
	gray := image.NewGray(img.Bounds())
	draw.Draw(gray, gray.Rect, img, gray.Rect.Min, draw.Src)
	pixels := float64(len(gray.Pix))
	for _, luma := range gray.Pix {
		b.mean += float64(luma) / pixels
		if luma >= darkLuma {
			b.lit += 1 / pixels
		}
	}
	return b
}

// black reports whether the whole picture is dark, apart from a few hot pixels.
func (b brightness) black() bool { return b.lit < 0.01 }

// checkSensor checks that the picture is neither black nor frozen. It uses the smallest JPEG, which takes less time
// on the wire than any RAW frame.
func (c *checker) checkSensor(ctx context.Context) {
	length := c.jpegLength(ucam.JPEG160x128)
	latest := c.jpegs[ucam.JPEG160x128]
	c.stepIfFits(ctx, "not dark", length, func(ctx context.Context) (_ check.Outcome, err error) {
		if latest == nil {
			return check.Skipf("no 160x128 JPEG arrived"), nil
		}
		if brightnessOf(latest.Image).black() {
			latest, err = c.snapUntil(ctx, func(p *ucam.Picture) bool { return !brightnessOf(p.Image).black() })
		}
		if err != nil {
			return check.Outcome{}, err
		}
		return judgeBrightness(brightnessOf(latest.Image)), nil
	})
	c.stepIfFits(ctx, "not stuck", 2*length, func(ctx context.Context) (check.Outcome, error) {
		return c.notStuck(ctx, latest)
	})
}

func (c *checker) smallPicture(ctx context.Context) (*ucam.Picture, error) {
	picture, _, err := c.take(func() (*ucam.Picture, error) {
		return c.camera.Snap(ctx, ucam.SnapOptions{Size: ucam.JPEG160x128})
	})
	return picture, err
}

// snapUntil takes pictures until one is as wanted, or changeTime has passed. It returns the last one.
func (c *checker) snapUntil(ctx context.Context, wanted func(*ucam.Picture) bool) (*ucam.Picture, error) {
	for deadline := time.Now().Add(changeTime); ; {
		picture, err := c.smallPicture(ctx)
		if err != nil || wanted(picture) || picture.Time.After(deadline) {
			return picture, err
		}
	}
}

func judgeBrightness(b brightness) check.Outcome {
	switch {
	case b.black():
		return check.Failf("mean brightness %.0f of 255, and the whole picture is below %d", b.mean, darkLuma).
			WithHint("no light reaches the sensor; uncover the lens and light the scene")
	case b.mean < darkLuma:
		return check.Infof("mean brightness %.0f of 255; the scene is dim", b.mean)
	}
	return check.Passf("mean brightness %.0f of 255", b.mean)
}

// toneIsKnown reports whether the tone could be restored after a change. That is so if the camera is as camctl left
// it, or behaves as if just powered up: it had to be woken, and took up the first rate that it heard.
func (c *checker) toneIsKnown() bool {
	baud := c.found.Baud
	if !c.remembered.LastHeard.IsZero() && c.remembered.Baud == baud {
		return true
	}
	firstRate := baud == 0 || baud == usualBaud || baud == c.Baud
	return firstRate && c.camera.Tally().Syncs > 1
}

// notStuck checks that the sensor delivers new pictures. Its noise normally makes any two differ. Only if they are
// the same to the byte is the brightness changed, because the camera cannot report what it was before.
func (c *checker) notStuck(ctx context.Context, first *ucam.Picture) (check.Outcome, error) {
	if first == nil {
		return check.Skipf("no picture arrived to compare with"), nil
	}
	differs := func(p *ucam.Picture) bool { return !bytes.Equal(p.Data, first.Data) }
	second, err := c.smallPicture(ctx)
	if err != nil || differs(second) {
		return check.Passf("two pictures differ"), err
	}
	before := brightnessOf(first.Image)
	if before.black() || before.mean > whiteLuma {
		return check.Skipf("the picture is too dark or too bright to tell"), nil
	}
	if !c.toneIsKnown() {
		return check.Infof("two pictures are the same to the byte; the brightness was left alone, as another program " +
			"may have set it. To test that too, cycle the camera's power and check again"), nil
	}
	tone := c.found.Tone
	tone.Brightness = ucam.MaxLevel
	if c.found.Tone.Brightness > 0 {
		tone.Brightness = ucam.MinLevel
	}
	c.toneSent = true
	// The rows that follow need the tone that was found. If this fails, restore sends it again.
	defer func() { c.toneMoved = c.camera.Set(ctx, ucam.Settings{Tone: &c.found.Tone}) != nil }()
	if err := c.camera.Set(ctx, ucam.Settings{Tone: &tone}); err != nil {
		return check.Outcome{}, err
	}
	last, err := c.snapUntil(ctx, differs)
	if err != nil {
		return check.Outcome{}, err
	}
	if differs(last) {
		after := brightnessOf(last.Image)
		return check.Passf("the mean goes from %.0f to %.0f with the brightness setting", before.mean, after.mean), nil
	}
	return check.Failf("the same picture kept coming, to the byte, for %v after a change of brightness", changeTime).
		WithHint("the sensor delivers no new frames; cycle the camera's power, and replace it if this stays"), nil
}
