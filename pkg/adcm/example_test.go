package adcm_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/camctl/camctl/pkg/adcm"
)

func Example() {
	ctx := context.Background()
	opts := adcm.DefaultOptions()
	// An address from the vendor's manual would go in like this. This one is made up.
	opts.Map = opts.Map.With(adcm.Register{Name: "AE_TOL", Address: 0x2038})

	camera, err := adcm.Open(ctx, "sim", opts) // or "/dev/i2c-1"
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = camera.Close() }()

	tolerance, _ := opts.Map.Lookup("AE_TOL")
	fmt.Println(camera.Write(ctx, tolerance, 8))
	fmt.Println(camera.Read(ctx, tolerance))

	target, _ := opts.Map.Lookup("AE_TARGET")
	fmt.Println(target.Basis, errors.Is(camera.Write(ctx, target, 0x50), adcm.ErrBorrowed))
	// Output:
	// <nil>
	// 8 <nil>
	// borrowed true
}

// A simulator that keeps its registers in a file is locked as a bus is, so a second user finds it busy.
func ExampleOpen_busy() {
	dir, err := os.MkdirTemp("", "adcm")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	ctx, bus := context.Background(), "sim:"+filepath.Join(dir, "registers")
	opts := adcm.DefaultOptions()
	opts.LockWait = 0

	first, err := adcm.Open(ctx, bus, opts)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = first.Close() }()

	_, err = adcm.Open(ctx, bus, opts)
	fmt.Println(errors.Is(err, adcm.ErrBusy), errors.Is(err, adcm.ErrUnavailable))
	// Output: true true
}
