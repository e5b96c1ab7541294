package visca_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/camctl/camctl/pkg/visca"
)

func Example() {
	ctx := context.Background()
	camera, err := visca.Open(ctx, "sim", visca.DefaultOptions()) // or "/dev/ttyUSB0"
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = camera.Close() }()

	target, _ := visca.ZoomPositionFor(1.2)
	if err := camera.ZoomTo(ctx, target); err != nil {
		fmt.Println(err)
	}
	position, err := camera.ZoomPosition(ctx)
	fmt.Printf("%.1fx %v\n", position.Ratio(), err)

	// The focus starts out automatic, so the camera refuses to move it.
	fmt.Println(errors.Is(camera.FocusTo(ctx, 0x3100), visca.RefusalNotExecutable))
	fmt.Println(camera.SetAutoFocus(ctx, false), camera.FocusTo(ctx, 0x3100))
	// Output:
	// 1.2x <nil>
	// true
	// <nil> <nil>
}

func ExampleParse() {
	cmd, err := visca.Parse("gain", "limit", "12dB")
	fmt.Println(cmd, err) // send it with Camera.Do

	_, err = visca.Parse("gain", "limit", "13dB")
	fmt.Println(err)
	// Output:
	// gain limit 07 (12dB) <nil>
	// gain limit: invalid value "13dB": the nearest steps are 12dB and 14dB
}

// A simulator with faults shows whether a program handles each kind of failure.
func ExampleOpen_faults() {
	readZoom := func(port string) error {
		ctx := context.Background()
		opts := visca.DefaultOptions()
		opts.Timeout = 300 * time.Millisecond // so that the test is quick
		camera, err := visca.Open(ctx, port, opts)
		if err != nil {
			return err
		}
		defer func() { _ = camera.Close() }()
		_, err = camera.ZoomPosition(ctx)
		return err
	}

	for _, port := range []string{"sim:echo,split", "sim:dead", "sim:error-without-ack:always", "sim:misspelt"} {
		switch err := readZoom(port); {
		case err == nil:
			fmt.Println(port, "answered")
		case errors.Is(err, visca.ErrBusy): // before ErrUnavailable, which it also matches
			fmt.Println(port, "is held by another program")
		case errors.Is(err, visca.ErrUnavailable), errors.Is(err, visca.ErrNoAnswer):
			fmt.Println(port, "needs its cables checked")
		case errors.As(err, new(visca.Refusal)):
			fmt.Println(port, "refused")
		case errors.Is(err, visca.ErrInvalid):
			fmt.Println(port, "is a mistake in the program")
		}
	}
	// Output:
	// sim:echo,split answered
	// sim:dead needs its cables checked
	// sim:error-without-ack:always refused
	// sim:misspelt is a mistake in the program
}
