package videosim

import "math"

// span is a patch's extent along one axis of the picture, in pixels.
type span struct{ from, to float32 }

// cover is the share of the pixel at i that the span fills, once it is blurred over the radius.
func (s span) cover(i int, radius float32) float32 {
	centre := float32(i) + 0.5
	return max(0, min(s.to, centre+radius)-max(s.from, centre-radius)) / (2 * radius)
}

// project maps a stretch of the scene to the picture. The zoom is about the centre.
func (s shot) project(from, length, scene float32, pixels int, reversed bool) span {
	scale := float32(s.Zoom) * float32(pixels) / scene
	from -= scene / 2
	if reversed {
		from = -from - length
	}
	return span{float32(pixels)/2 + from*scale, float32(pixels)/2 + (from+length)*scale}
}

// projectedPatch is a patch as it lies in the picture.
type projectedPatch struct {
	across, down span
	colour       rgb // colour is the patch's difference from the background.
}

// draw renders the shot as a YUYV frame. To save time, it copies the row above wherever the patches cover both
// rows alike.
func (s shot) draw() []byte {
	blur := min(math.Abs(float64(s.Focus)-sharpFocus)/focusPerPixel, maxBlur)
	radius := 0.5 + float32(blur)*float32(s.size.X)/sceneWidth
	ground := s.Cast.tint(background)
	patches := make([]projectedPatch, len(testScene()))
	for i, p := range testScene() {
		colour := s.Cast.tint(p.colour)
		patches[i] = projectedPatch{
			s.project(p.left, p.width, sceneWidth, s.size.X, s.Mirror),
			s.project(p.top, p.height, sceneHeight, s.size.Y, s.Flip),
			rgb{colour[0] - ground[0], colour[1] - ground[1], colour[2] - ground[2]},
		}
	}
	stride := 2 * s.size.X
	frame := make([]byte, stride*s.size.Y)
	row := make([]rgb, s.size.X)
	covers := make([]float32, len(patches))
	for y := range s.size.Y {
		changed := y == 0
		for i := range patches {
			cover := patches[i].down.cover(y, radius)
			changed = changed || cover != covers[i]
			covers[i] = cover
		}
		if changed {
			paint(row, ground, patches, covers, radius)
			s.pack(frame[y*stride:], row)
		} else {
			copy(frame[y*stride:], frame[(y-1)*stride:y*stride])
		}
	}
	return frame
}

// paint fills one row of pixels. covers has the share of the row's height that each patch fills.
func paint(row []rgb, ground rgb, patches []projectedPatch, covers []float32, radius float32) {
	for x := range row {
		row[x] = ground
	}
	for i, st := range patches {
		if covers[i] == 0 {
			continue
		}
		for x := max(0, int(st.across.from-radius)-1); x < min(len(row), int(st.across.to+radius)+1); x++ {
			share := covers[i] * st.across.cover(x, radius)
			row[x] = rgb{row[x][0] + share*st.colour[0], row[x][1] + share*st.colour[1], row[x][2] + share*st.colour[2]}
		}
	}
}

// pack writes a row by the equations of BT.709. Each pair of pixels shares its chroma.
func (s shot) pack(out []byte, row []rgb) {
	const kr, kb = 0.2126, 0.0722
	gain := float32(1.0 / 255)
	if s.dark {
		gain *= darkGain
	}
	luma := func(c rgb) float32 { return kr*c[0] + (1-kr-kb)*c[1] + kb*c[2] }
	for x := 0; x < len(row); x += 2 {
		a, b := row[x], row[x+1]
		ya, yb := luma(a), luma(b)
		out[2*x] = byte(16.5 + 219*gain*ya)
		out[2*x+1] = byte(128.5 + 224*gain*(a[2]+b[2]-ya-yb)/(4*(1-kb)))
		out[2*x+2] = byte(16.5 + 219*gain*yb)
		out[2*x+3] = byte(128.5 + 224*gain*(a[0]+b[0]-ya-yb)/(4*(1-kr)))
	}
}
