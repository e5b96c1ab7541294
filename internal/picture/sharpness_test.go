package picture

import (
	"errors"
	"testing"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

func TestSharpnessFallsWithBlurAndNotWithExposure(t *testing.T) {
	for _, size := range []ucam.JPEGSize{ucam.JPEG640x480, ucam.JPEG320x240, ucam.JPEG160x128} {
		wiretest.Run(t, size.String(), func(t *testing.T) {
			scene := &ucamsim.Scene{}
			conn := ucamsim.New(ucamsim.Config{Scene: scene}).Connect()
			conn.Precise = false
			camera, _ := ucam.New(conn, ucam.Options{})
			score := func(blur int, exposure ucam.Level) float64 {
				scene.SetBlur(blur)
				err := camera.Set(t.Context(), ucam.Settings{Tone: &ucam.Tone{Exposure: exposure}})
				picture, snapErr := camera.Snap(t.Context(), ucam.SnapOptions{Size: size})
				err = errors.Join(err, snapErr)
				if err != nil {
					t.Fatal(err)
				}
				return Sharpness(picture.Image)
			}
			sharp, dark, soft, blurred := score(0, 0), score(0, -1), score(2, 0), score(12, 0)
			if soft > 0.6*sharp || blurred > 0.6*soft || dark < 0.85*sharp || dark > 1.15*sharp {
				t.Errorf("sharp %.1f, dark %.1f, soft %.1f, blurred %.1f", sharp, dark, soft, blurred)
			}
		})
	}
}
