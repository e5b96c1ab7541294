package view

import (
	"image"
	"math/rand/v2"
	"testing"
)

func TestHalveGivesEachBlocksMean(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width := 4; width < 40; width++ {
		from := image.NewGray(image.Rect(0, 0, width, 9))
		for i := range from.Pix {
			from.Pix[i] = byte(min(random.IntN(400), 255)) // Many blocks are white, and so have the largest sum.
		}
		to := halve(from).(*image.Gray)
		for i, got := range to.Pix {
			x, y, sum := 2*(i%to.Stride), 2*(i/to.Stride), 0
			for corner := range 4 {
				sum += int(from.GrayAt(x+corner%2, y+corner/2).Y)
			}
			if want := (sum + 2) / 4; int(got) != want {
				t.Fatalf("at width %d, the block at %d,%d gave %d, want %d", width, x, y, got, want)
			}
		}
	}
}

func BenchmarkHalve(b *testing.B) {
	frame := image.NewYCbCr(image.Rect(0, 0, 1920, 1080), image.YCbCrSubsampleRatio420)
	for b.Loop() {
		halve(frame)
	}
}
