package check

import (
	"errors"
	"fmt"
	"image"
	"strings"

	"github.com/camctl/camctl/internal/picture"
)

// JudgePicture shows a picture's measures, and fails if it misses a limit that the user set.
// With no limits there is nothing to pass, so the row is Info.
func JudgePicture(gauge *picture.Gauge, img image.Image) Outcome {
	measures, err := gauge.Measure(img)
	if measures == nil {
		return Failf("%v", err).WithHint("give a --region that lies inside the picture")
	}
	var parts []string
	for _, name := range picture.Names {
		if value := measures.Get(name); value != nil {
			parts = append(parts, fmt.Sprint(name, " ", value))
		}
	}
	measured := picture.SizeText(img.Bounds().Size()) + ": " + strings.Join(parts, ", ")
	switch {
	case errors.As(err, new(picture.Missed)):
		return Failf("%v; %s", err, measured).
			WithHint("the picture misses your --require; look at the focus, the light and the lens")
	case len(gauge.Limits) == 0:
		return Infof("%s", measured)
	}
	return Passf("%s", measured)
}
