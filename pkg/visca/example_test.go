package visca_test

import (
	"context"
	"errors"
	"fmt"
	"log"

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
