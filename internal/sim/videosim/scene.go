package videosim

import (
	"image"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
)

// The scene is 1920 by 1080 units, which are pixels at 1x.
const sceneWidth, sceneHeight = 1920, 1080

type rgb [3]float32

// patch is a rectangle of one colour. Patches do not overlap, so a blurred scene is the sum of the blurred patches.
type patch struct {
	left, top, width, height float32
	colour                   rgb
}

var (
	background = rgb{60, 80, 110}
	light      = rgb{230, 230, 230}
	dark       = rgb{20, 20, 20}
	bars       = []rgb{
		light, {230, 230, 20}, {20, 230, 230}, {20, 230, 20}, {230, 20, 230}, {230, 20, 20}, {20, 20, 230}, dark,
	}
)

// testScene has colour bars at the top, a grey staircase at the bottom, and between them a caption
// and a chessboard, so that wrong colours, mirroring and blur are plain to see at any zoom.
var testScene = sync.OnceValue(func() (scene []patch) {
	const steps = 16
	for i, colour := range bars {
		scene = append(scene, patch{float32(i) * sceneWidth / 8, 0, sceneWidth / 8, sceneHeight / 4, colour})
	}
	for i := range steps {
		level := float32(i) * 255 / (steps - 1)
		left := float32(i) * sceneWidth / steps
		grey := rgb{level, level, level}
		scene = append(scene, patch{left, sceneHeight * 7 / 8, sceneWidth / steps, sceneHeight / 8, grey})
	}
	const squares, side = 10, 40
	for i := range squares * squares {
		row, column := i/squares, i%squares
		left := sceneWidth/2 + side*float32(column-squares/2)
		top := sceneHeight/2 + side*float32(row-squares/2)
		scene = append(scene, patch{left, top, side, side, []rgb{light, dark}[(row+column)%2]})
	}
	return append(append(scene, lettering("VD1010", 130, 450)...), lettering("sim", 1380, 450)...)
})

// lettering makes a patch of each dot of the text.
func lettering(text string, left, top float32) (dots []patch) {
	const dot = 12
	sheet := image.NewAlpha(image.Rect(0, 0, 7*len(text), 13))
	(&font.Drawer{Dst: sheet, Src: image.Opaque, Face: basicfont.Face7x13, Dot: fixed.P(0, 11)}).DrawString(text)
	for i, ink := range sheet.Pix {
		if ink > 0 {
			column, row := i%sheet.Stride, i/sheet.Stride
			dots = append(dots, patch{left + dot*float32(column), top + dot*float32(row), dot, dot, light})
		}
	}
	return dots
}
