package viscacheck

import (
	"context"
	"errors"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/visca"
)

// pictureStep judges a picture before any setting has changed. A limit that could not be judged fails
// a row of its own, so that a script does not take the run for a pass.
func (c *checker) pictureStep() {
	result := c.step("picture", readLimit, c.judgePicture)
	if result == check.Skip && len(c.opts.Gauge.Limits) > 0 && c.signal.Err() == nil {
		c.runner.Add("require", check.Failf("there is no picture to judge").
			WithHint("name the video device with --video, or leave --require out"))
	}
}

func (c *checker) judgePicture(ctx context.Context) (check.Outcome, error) {
	if c.opts.Picture == nil {
		return check.Skipf("%s", c.opts.NoVideo), nil
	}
	img, err := c.opts.Picture(ctx, c.readings)
	switch {
	case err == nil:
		return check.JudgePicture(c.opts.Gauge, img), nil
	case c.signal.Err() != nil:
		return check.Outcome{}, err
	case errors.Is(err, visca.ErrUnavailable):
		return check.Failf("%v", err).
			WithHint("the video device is missing, forbidden or in use; free it, or name another with --video"), nil
	}
	return check.Failf("%v", err).
		WithHint("check the LVDS cable, and that the board takes the format in the row 'get video-format'"), nil
}
