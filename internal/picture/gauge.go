package picture

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"
)

// Missed is the error for something that was measured, and is not within its limits.
type Missed struct{ Err error }

func (m Missed) Error() string { return m.Err.Error() }

func (m Missed) Unwrap() error { return m.Err }

// Gauge measures and judges one camera's frames, or a list of files, in order.
type Gauge struct {
	Region Region
	Limits Limits
	// Ratios asks for the measures of colour even if no limit names them. They cost as much as all the others.
	Ratios bool

	previous         *image.Gray // This is a copy of the last region's luma, as a source may reuse its buffer.
	previousSize     image.Point // This is the size of the whole last picture.
	pictures, misses int
}

// Measure returns a picture's measures, and with them a Missed if it misses a limit.
// Its only other error is for a picture that the region does not fit, which has no measures.
func (g *Gauge) Measure(img image.Image) (*Measures, error) {
	bounds := img.Bounds()
	if err := g.Region.Check(bounds.Size()); err != nil {
		return nil, err
	}
	luma := lumaOf(img, g.Region.within(bounds))
	measures := measure(luma)
	if g.previousSize == bounds.Size() {
		measures.Difference = new(meanDifference(luma, g.previous))
	}
	if g.Ratios || g.Limits.needRatios() {
		measures.RedRatio, measures.BlueRatio = colourRatios(img, g.Region.within(bounds))
	}
	var misses []string
	for _, limit := range g.Limits {
		miss := g.judge(limit, measures.Get(limit.name), img)
		if miss != "" && !slices.Contains(misses, miss) {
			misses = append(misses, miss)
		}
		if miss != "" && !slices.Contains(measures.Missed, limit.name) {
			measures.Missed = append(measures.Missed, limit.name)
		}
	}
	g.remember(luma, bounds.Size())
	if len(misses) == 0 {
		return &measures, nil
	}
	g.misses++
	return &measures, Missed{errors.New(strings.Join(misses, "; "))}
}

// judge says how img misses a limit, or returns "" if it does not. A nil value is a measure that img lacks. That is a
// miss, except for the first picture's difference.
func (g *Gauge) judge(limit Limit, value *Value, img image.Image) string {
	switch {
	case value != nil:
		return limit.missedBy(*value)
	case limit.name.IsRatio() && !hasColour(img):
		return fmt.Sprint(limit.name, " cannot be judged, as the picture has no colour")
	case limit.name.IsRatio():
		return fmt.Sprint(limit.name, " cannot be judged, as what was measured has no green")
	case g.pictures > 0:
		return fmt.Sprintf("difference cannot be judged, as this picture is %s and the one before is %s",
			SizeText(img.Bounds().Size()), SizeText(g.previousSize))
	}
	return ""
}

// remember keeps a copy of luma, for the next picture's difference.
func (g *Gauge) remember(luma *image.Gray, size image.Point) {
	if g.previousSize != size {
		g.previous, g.previousSize = image.NewGray(luma.Rect), size
	}
	for y := range luma.Rect.Dy() {
		copy(rowOf(g.previous, y), rowOf(luma, y))
	}
	g.pictures++
}

// Verdict returns a Missed if any picture of the run missed a limit, or if a limit could never be checked. noun is
// the plural word for the pictures.
func (g *Gauge) Verdict(noun string) error {
	switch {
	case g.misses > 0:
		return Missed{fmt.Errorf("%d of %d %s missed a limit", g.misses, g.pictures, noun)}
	case g.pictures == 1 && g.Limits.NeedTwoPictures():
		return Missed{errors.New("difference cannot be judged, as there was only one picture")}
	}
	return nil
}

// SizeText writes a size as users do: 640x480.
func SizeText(size image.Point) string { return fmt.Sprintf("%dx%d", size.X, size.Y) }
