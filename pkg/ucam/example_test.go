package ucam_test

import (
	"context"
	"errors"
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

// A simulator with faults shows whether a program handles each kind of failure.
func ExampleOpen_faults() {
	snap := func(port string) error {
		ctx := context.Background()
		opts := ucam.DefaultOptions()
		opts.Settle, opts.Retries = 0, 1 // so that the test is quick
		camera, err := ucam.Open(ctx, port, opts)
		if err != nil {
			return err
		}
		defer func() { _ = camera.Close() }()
		_, err = camera.Snap(ctx, ucam.SnapOptions{Size: ucam.JPEG160x128})
		return err
	}

	for _, port := range []string{"sim:flip-byte", "sim:bad-jpeg:always", "sim:nak:always", "sim:misspelt"} {
		switch err := snap(port); {
		case err == nil:
			fmt.Println(port, "gave a picture")
		case errors.Is(err, ucam.ErrBusy): // before ErrUnavailable, which it also matches
			fmt.Println(port, "is held by another program")
		case errors.Is(err, ucam.ErrUnavailable), errors.Is(err, ucam.ErrNoAnswer):
			fmt.Println(port, "needs its cables checked")
		case errors.Is(err, ucam.ErrCorrupt):
			fmt.Println(port, "gave only damaged pictures")
		case errors.As(err, new(ucam.NAK)):
			fmt.Println(port, "refused")
		case errors.Is(err, ucam.ErrInvalid):
			fmt.Println(port, "is a mistake in the program")
		}
	}
	// Output:
	// sim:flip-byte gave a picture
	// sim:bad-jpeg:always gave only damaged pictures
	// sim:nak:always refused
	// sim:misspelt is a mistake in the program
}
