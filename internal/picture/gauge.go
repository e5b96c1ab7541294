package picture

import (
	"errors"
	"fmt"
	"image"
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
	misses := g.Limits.missedBy(measures)
	if g.pictures > 0 && measures.Difference == nil && g.Limits.NeedTwoPictures() {
		misses = append(misses, fmt.Sprintf("difference cannot be judged, as this picture is %s and the one before is %s",
			SizeText(bounds.Size()), SizeText(g.previousSize)))
	}
	g.remember(luma, bounds.Size())
	if len(misses) == 0 {
		return &measures, nil
	}
	g.misses++
	return &measures, Missed{errors.New(strings.Join(misses, "; "))}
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
