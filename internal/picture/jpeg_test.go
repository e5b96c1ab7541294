package picture

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"testing"
)

// squaredError decodes a file, and returns its mean squared difference from a frame, over all three planes.
func squaredError(t *testing.T, file []byte, want *image.YCbCr) float64 {
	t.Helper()
	decoded, err := jpeg.Decode(bytes.NewReader(file))
	if err != nil || decoded.Bounds() != want.Rect {
		t.Fatalf("the file does not decode to %v: %v", want.Rect, err)
	}
	sum := 0
	for y := want.Rect.Min.Y; y < want.Rect.Max.Y; y++ {
		for x := want.Rect.Min.X; x < want.Rect.Max.X; x++ {
			a, b := decoded.(*image.YCbCr).YCbCrAt(x, y), want.YCbCrAt(x, y)
			for _, difference := range []int{int(a.Y) - int(b.Y), int(a.Cb) - int(b.Cb), int(a.Cr) - int(b.Cr)} {
				sum += difference * difference
			}
		}
	}
	return float64(sum) / float64(3*want.Rect.Dx()*want.Rect.Dy())
}

// cosines returns a frame whose blocks are each of the transform's 64 patterns in black and white, both ways round.
// They give the largest values that the transform and the codes must hold.
func cosines() *image.YCbCr {
	img := noisyFrame(image.Pt(128, 64), 0)
	wave := func(at int) float64 { return math.Cos(float64((2*(at%8)+1)*(at/8%8)) * math.Pi / 16) }
	for i := range img.Y {
		x, y := i%128, i/128
		img.Y[i] = 0
		if (wave(x)*wave(y) > 0) == (x < 64) {
			img.Y[i] = 255
		}
	}
	return img
}

func TestFramesAreAsGoodAndAsSmallAsTheStandardLibrarys(t *testing.T) {
	frames := []*image.YCbCr{cosines(), noisyFrame(image.Pt(1920, 1080), 4)}
	for _, size := range []image.Point{{320, 180}, {33, 17}, {16, 129}, {1, 1}} {
		frames = append(frames, noisyFrame(size, 0), noisyFrame(size, 4), noisyFrame(size, 1000))
	}
	for i, frame := range frames {
		ours, _ := EncodeJPEG(frame)
		theirs, _ := encodeWhole(frame)
		const restarts = 6 + 3*jpegStrips
		got, want := squaredError(t, ours, frame), squaredError(t, theirs, frame)
		if got > 1.02*want+0.02 || len(ours) > len(theirs)*101/100+restarts {
			t.Errorf("frame %d: an error of %.3f in %d bytes, against %.3f in %d", i, got, len(ours), want, len(theirs))
		}
		t.Logf("%v: an error of %.3f in %d bytes, against %.3f in %d", frame.Rect.Max, got, len(ours), want, len(theirs))
	}
}

// tiledFrame returns a video frame whose planes repeat the samples, with that much padding after each row.
func tiledFrame(size image.Point, padding int, samples []byte) *image.YCbCr {
	img := image.NewYCbCr(image.Rect(0, 0, size.X+padding, size.Y), image.YCbCrSubsampleRatio420)
	for _, plane := range [][]byte{img.Y, img.Cb, img.Cr} {
		for i := range plane {
			plane[i] = samples[i%len(samples)]
		}
	}
	return img.SubImage(image.Rectangle{Max: size}).(*image.YCbCr)
}

// Any frame decodes, about as faithfully as the standard library's file, and the padding of its rows has no effect.
func FuzzEncodeJPEG(f *testing.F) {
	f.Add(uint8(0), uint8(0), uint8(0), []byte{255})
	f.Add(uint8(16), uint8(128), uint8(0), []byte{0, 255})
	f.Add(uint8(32), uint8(16), uint8(31), []byte{255, 0, 0, 255, 255, 255, 0})
	f.Add(uint8(15), uint8(255), uint8(1), append(make([]byte, 8), bytes.Repeat([]byte{255}, 9)...))
	f.Fuzz(func(t *testing.T, right, bottom, padding uint8, samples []byte) {
		if len(samples) == 0 {
			return
		}
		frame := tiledFrame(image.Pt(int(right)+1, int(bottom)+1), int(padding), samples)
		ours, _ := EncodeJPEG(frame)
		theirs, _ := encodeWhole(frame)
		// The margin is wide because a tiled frame repeats one block, and so repeats any difference in rounding.
		if got, want := squaredError(t, ours, frame), squaredError(t, theirs, frame); got > 2*want+16 {
			t.Errorf("an error of %.3f, against %.3f", got, want)
		}
		packed := image.NewYCbCr(frame.Rect, frame.SubsampleRatio)
		for y := range frame.Rect.Dy() {
			copy(packed.Y[y*packed.YStride:][:packed.YStride], frame.Y[y*frame.YStride:])
			copy(packed.Cb[y/2*packed.CStride:][:packed.CStride], frame.Cb[y/2*frame.CStride:])
			copy(packed.Cr[y/2*packed.CStride:][:packed.CStride], frame.Cr[y/2*frame.CStride:])
		}
		if unpadded, _ := EncodeJPEG(packed); !bytes.Equal(ours, unpadded) {
			t.Error("the padding changed the file")
		}
	})
}

// noisyFrame returns a video frame of gradients and edges, with noise of up to the given level.
func noisyFrame(size image.Point, noise int) *image.YCbCr {
	img := image.NewYCbCr(image.Rectangle{Max: size}, image.YCbCrSubsampleRatio420)
	random := rand.New(rand.NewPCG(1, 0))
	for p, plane := range [][]byte{img.Y, img.Cb, img.Cr} {
		stride := min(len(plane), []int{img.YStride, img.CStride, img.CStride}[p])
		for i := range plane {
			level := (i%stride/3+i/stride/2+80*p)%256 + random.IntN(2*noise+1) - noise
			plane[i] = byte(min(max(level, 0), 255))
		}
	}
	return img
}

func BenchmarkEncodeJPEG(b *testing.B) {
	img := noisyFrame(image.Pt(1920, 1080), 4)
	for name, encode := range map[string]Encoder{"ours": EncodeJPEG, "standard": encodeWhole} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, _ = encode(img)
			}
		})
	}
}
