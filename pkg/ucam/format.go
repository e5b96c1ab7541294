package ucam

import (
	"fmt"
	"image"
)

// JPEGSize is a JPEG resolution (section 7.1.3).
type JPEGSize byte

// The JPEG resolutions.
const (
	JPEG160x128 JPEGSize = 0x03
	JPEG320x240 JPEGSize = 0x05
	JPEG640x480 JPEGSize = 0x07
)

// RawSize is a RAW resolution (section 7.1.2).
type RawSize byte

// The RAW resolutions.
const (
	Raw80x60   RawSize = 0x01
	Raw160x120 RawSize = 0x03
	Raw128x128 RawSize = 0x09
	Raw128x96  RawSize = 0x0B
)

// RawFormat is a RAW pixel format (section 7.1.1).
type RawFormat byte

// The RAW pixel formats.
const (
	Gray8  RawFormat = 0x03
	RGB565 RawFormat = 0x06
	CrYCbY RawFormat = 0x08
)

// formatJPEG takes a RawFormat's place in INITIAL.
const formatJPEG = 0x07

var (
	jpegSizes = map[JPEGSize]image.Point{JPEG160x128: {160, 128}, JPEG320x240: {320, 240}, JPEG640x480: {640, 480}}
	rawSizes  = map[RawSize]image.Point{
		Raw80x60: {80, 60}, Raw160x120: {160, 120}, Raw128x128: {128, 128}, Raw128x96: {128, 96},
	}
	formatNames = map[RawFormat]string{Gray8: "gray8", RGB565: "rgb565", CrYCbY: "crycby"}
)

func (s JPEGSize) String() string { return sizeName(jpegSizes[s]) }

func (s RawSize) String() string { return sizeName(rawSizes[s]) }

func (f RawFormat) String() string { return formatNames[f] }

func sizeName(size image.Point) string { return fmt.Sprintf("%dx%d", size.X, size.Y) }

// rawLength is the number of bytes in a RAW frame.
func rawLength(size RawSize, format RawFormat) (int, error) {
	pixels := rawSizes[size].X * rawSizes[size].Y
	switch {
	case pixels == 0:
		return 0, fmt.Errorf("%w: RAW size %#02x", ErrInvalid, byte(size))
	case format == Gray8:
		return pixels, nil
	case format == RGB565, format == CrYCbY:
		return 2 * pixels, nil
	}
	return 0, fmt.Errorf("%w: RAW format %#02x", ErrInvalid, byte(format))
}
