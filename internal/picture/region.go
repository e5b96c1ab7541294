package picture

import (
	"errors"
	"fmt"
	"image"
	"strconv"

	"github.com/camctl/camctl/internal/lazy"
)

// ErrOutside means that a region does not fit a picture.
var ErrOutside = errors.New("reaches outside the picture")

// Region is the part of a picture to measure, counted from its top left corner. The zero value is all of it.
type Region struct{ rect image.Rectangle }

var regionText = lazy.Regexp(`^(\d{1,9})[xX](\d{1,9})\+(\d{1,9})\+(\d{1,9})$`)

// ParseRegion reads WxH+X+Y.
func ParseRegion(text string) (Region, error) {
	match := regionText().FindStringSubmatch(text)
	if match == nil {
		return Region{}, errors.New("must be WxH+X+Y in pixels, from the top left corner, such as 200x100+40+30")
	}
	number := func(i int) int {
		n, _ := strconv.Atoi(match[i])
		return n
	}
	size, corner := image.Pt(number(1), number(2)), image.Pt(number(3), number(4))
	if size.X == 0 || size.Y == 0 {
		return Region{}, errors.New("must be at least 1 pixel wide and high")
	}
	return Region{image.Rectangle{corner, corner.Add(size)}}, nil
}

func (r Region) String() string {
	return fmt.Sprintf("%s+%d+%d", SizeText(r.rect.Size()), r.rect.Min.X, r.rect.Min.Y)
}

// Check refuses a region that is not wholly inside a picture of that size.
func (r Region) Check(size image.Point) error {
	if !r.rect.In(image.Rectangle{Max: size}) {
		return fmt.Errorf("the region %v %w, which is %s", r, ErrOutside, SizeText(size))
	}
	return nil
}

// Overlap returns the part of the region that is inside a picture of that size, if there is one.
func (r Region) Overlap(size image.Point) (Region, bool) {
	inside := r.rect.Intersect(image.Rectangle{Max: size})
	return Region{inside}, !inside.Empty()
}

// within returns the region in the coordinates of a picture with those bounds.
func (r Region) within(bounds image.Rectangle) image.Rectangle {
	if r.rect.Empty() {
		return bounds
	}
	return r.rect.Add(bounds.Min)
}
