package ucam_test

import (
	"context"
	"fmt"
	"log"

	"github.com/camctl/camctl/pkg/ucam"
)

func Example() {
	ctx := context.Background()
	opts := ucam.DefaultOptions()
	opts.Baud = 921600
	opts.Settle = 0 // a real camera needs the default, or its first picture is badly exposed

	camera, err := ucam.Open(ctx, "sim", opts) // or "/dev/ttyUSB0"
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = camera.Close() }()

	picture, err := camera.Snap(ctx, ucam.SnapOptions{Size: ucam.JPEG320x240})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v, starting % X\n", picture.Image.Bounds().Size(), picture.Data[:2])
	// Output: (320,240), starting FF D8
}

func ExampleDecodeRaw() {
	frame := make([]byte, 80*60*2)
	frame[0] = 0xF8 // the first pixel is pure red

	img, err := ucam.DecodeRaw(frame, ucam.Raw80x60, ucam.RGB565, ucam.Chroma{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(img.At(0, 0))
	// Output: {255 0 0 255}
}
