package ucamsim

import (
	"image"
	"image/color"
	"math"
	"sync"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
)

var bars = []color.RGBA{
	{230, 230, 230, 255}, {230, 230, 20, 255}, {20, 230, 230, 255}, {20, 230, 20, 255},
	{230, 20, 230, 255}, {230, 20, 20, 255}, {20, 20, 230, 255}, {20, 20, 20, 255},
}

// testCards holds each test card that has been drawn, by its cardKey. There are at most two for each picture size.
var testCards sync.Map

type cardKey struct {
	size    image.Point
	light60 bool
}

// testCard returns the test card, which the caller must not change.
func testCard(size image.Point, light60 bool) *image.RGBA {
	key := cardKey{size, light60}
	if card, drawn := testCards.Load(key); drawn {
		return card.(*image.RGBA)
	}
	card := image.NewRGBA(image.Rectangle{Max: size})
	drawTestCard(card, light60)
	testCards.Store(key, card)
	return card
}

// drawTestCard paints colour bars at the top, a caption and a focusing star in the middle, and a
// grey ramp at the bottom, so that wrong colours, mirroring and blur are all plain to see.
func drawTestCard(img *image.RGBA, light60 bool) {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	for y := range h {
		for x := range w {
			dx, dy := float64(x-w*3/4), float64(y-h*9/16)
			pixel := color.RGBA{60, 80, 110, 255}
			switch radius := float64(min(w, h)) / 4.4; {
			case y < h/4:
				pixel = bars[x*len(bars)/w]
			case y >= h*7/8:
				pixel = gray(float64(x) * 255 / float64(w-1))
			case dx*dx+dy*dy < radius*radius:
				pixel = gray(128 + 100*max(-1, min(1, 6*math.Sin(12*math.Atan2(dy, dx)))))
			}
			img.SetRGBA(x, y, pixel)
		}
	}
	caption := image.NewRGBA(image.Rect(0, 0, 35, 41))
	pen := font.Drawer{Dst: caption, Src: image.White, Face: basicfont.Face7x13}
	for i, line := range []string{"uCAM", "sim", map[bool]string{false: "50 Hz", true: "60 Hz"}[light60]} {
		pen.Dot = fixed.P(0, 12+13*i)
		pen.DrawString(line)
	}
	scale := max(1, min(w/88, h/78))
	place := image.Rectangle{Max: caption.Rect.Max.Mul(scale)}
	place = place.Add(image.Pt(w/4, h*9/16).Sub(place.Max.Div(2)))
	draw.NearestNeighbor.Scale(img, place, caption, caption.Rect, draw.Over, nil)
}

func gray(level float64) color.RGBA { return color.RGBA{uint8(level), uint8(level), uint8(level), 255} }

// applyTone applies the view's exposure, contrast and brightness. The datasheet gives no curves, so these are made
// up.
func applyTone(img *image.RGBA, v view) {
	var curve [256]uint8
	for i := range curve {
		level := float64(i) * math.Pow(2, float64(v.exposure)/2)
		level = (level-128)*(1+float64(v.contrast)/4) + 128 + 24*float64(v.brightness)
		curve[i] = uint8(max(0, min(255, level)))
	}
	for i, level := range img.Pix {
		if i%4 != 3 {
			img.Pix[i] = curve[level]
		}
	}
}

// defocus applies a box blur, along the rows and then down the columns.
func defocus(img *image.RGBA, radius int) {
	if radius == 0 {
		return
	}
	w, h := img.Rect.Dx(), img.Rect.Dy()
	sums := make([]int, max(w, h)+1)
	blurLine := func(start, step, length int) {
		for i := range length {
			sums[i+1] = sums[i] + int(img.Pix[start+i*step])
		}
		for i := range length {
			from, to := max(0, i-radius), min(length, i+radius+1)
			img.Pix[start+i*step] = uint8((sums[to] - sums[from]) / (to - from))
		}
	}
	for channel := range 3 {
		for y := range h {
			blurLine(y*img.Stride+channel, 4, w)
		}
		for x := range w {
			blurLine(x*4+channel, img.Stride, h)
		}
	}
}
