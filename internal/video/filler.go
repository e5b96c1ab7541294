package video

import (
	"image"
	"image/color"
	"slices"
)

// isFiller reports whether a picture is one colour or plain noise, as a receiver sends in place of a signal. Either
// is equally bright all over, once it is averaged in a coarse grid. The brightest and the darkest quarter of the
// cells are left out, because a receiver may add a caption.
func isFiller(img image.Image) bool {
	const (
		cells   = 4  // The grid has this many cells a side.
		samples = 64 // Each cell has this many samples a side.
		side    = cells * samples
		spread  = 8 // The means of filler's cells are within this many levels.
	)
	var sums [cells * cells]int
	size := img.Bounds().Size()
	for y := range side {
		for x := range side {
			grey, _ := color.GrayModel.Convert(img.At(x*size.X/side, y*size.Y/side)).(color.Gray)
			sums[y/samples*cells+x/samples] += int(grey.Y)
		}
	}
	slices.Sort(sums[:])
	middle := sums[len(sums)/4 : len(sums)*3/4]
	return middle[len(middle)-1]-middle[0] <= spread*samples*samples
}
