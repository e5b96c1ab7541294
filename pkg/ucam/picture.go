package ucam

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"time"
)

// The limits of SnapOptions.PackageSize. The datasheet gives only the upper one (section 7.4.1).
const (
	MinPackageSize = 16
	MaxPackageSize = 512
)

// powerUpPackageSize is the package size of a camera that has not been given one.
const powerUpPackageSize = 64

// Shot holds the choices that JPEG and RAW pictures share.
type Shot struct {
	// Skip is how many frames the camera drops before it takes the snapshot.
	Skip uint16
	// Live reads the next frame, with no snapshot. It excludes Skip and Verify. While the line
	// is noisy, a snapshot is taken all the same, because only that can be read twice.
	Live bool
	// Verify reads the snapshot again until two passes agree. It is the only check that RAW can have.
	// It turns itself on while the line is noisy: see State.Noisy.
	Verify bool
}

// SnapOptions describe a JPEG picture. The zero value is a 640x480 snapshot in 512-byte packages.
type SnapOptions struct {
	Size        JPEGSize
	PackageSize int
	Shot
}

// RawOptions describe an uncompressed picture. The zero value is a 160x120 RGB565 snapshot.
type RawOptions struct {
	Size   RawSize
	Format RawFormat
	Chroma Chroma
	Shot
}

// Picture is a picture that has passed every check.
type Picture struct {
	Data    []byte      // Data is exactly what the camera sent.
	Image   image.Image // Image is Data, decoded.
	Time    time.Time   // Time is when the picture was taken.
	Retries int         // Retries is how many commands, packages and readings had to be repeated.
}

// Snap takes a JPEG picture. Every package is checked, and the result must decode.
func (c *Camera) Snap(ctx context.Context, opts SnapOptions) (*Picture, error) {
	size := cmp.Or(opts.Size, JPEG640x480)
	packageSize := cmp.Or(opts.PackageSize, MaxPackageSize)
	if _, known := jpegSizes[size]; !known {
		return nil, fmt.Errorf("%w: JPEG size %#02x", ErrInvalid, byte(size))
	}
	if packageSize < MinPackageSize || packageSize > MaxPackageSize {
		return nil, fmt.Errorf("%w: the package size runs from %d to %d", ErrInvalid, MinPackageSize, MaxPackageSize)
	}
	j := c.jpegJob(size, packageSize, opts.Shot)
	picture, err := c.capture(ctx, j)
	if err == nil {
		c.learned.packageSizes[packageSize] = j.packageSize
	}
	return picture, c.explain(err, task{picture: j})
}

// ResetPackageSize gives the camera the package size that it powers up with, for a program that never sets one.
func (c *Camera) ResetPackageSize(ctx context.Context) error {
	err := c.connect(ctx)
	if err == nil {
		c.prepared = mode{}
		err = c.command(ctx, packageSizeFrame(powerUpPackageSize))
	}
	return c.explain(err, task{})
}

// jpegJob describes a JPEG picture. If packageSize has failed before, it uses the size that worked in its place.
func (c *Camera) jpegJob(size JPEGSize, packageSize int, shot Shot) *pictureJob {
	// The unused RAW size is 07, as in the datasheet's example (section 8.3.1).
	initial := newFrame(cmdInitial, 0, formatJPEG, 0x07, byte(size))
	j := &pictureJob{
		Shot:     shot,
		mode:     mode{initial, cmp.Or(c.learned.packageSizes[packageSize], packageSize)},
		snapshot: 0x00,
		liveType: pictureJPEG,
		end:      func(ctx context.Context, _ bool) error { return c.sendCleanup(ctx, endJPEGFrame) },
		decode:   func(data []byte) (image.Image, error) { return decodeJPEG(data, size) },
	}
	j.receive = func(ctx context.Context, length int, copies *pictureCopies) error {
		return c.receiveJPEG(ctx, j, length, copies)
	}
	return j
}

// Raw takes an uncompressed picture. It has no checksum, so only Verify can catch a changed byte.
func (c *Camera) Raw(ctx context.Context, opts RawOptions) (*Picture, error) {
	size := cmp.Or(opts.Size, Raw160x120)
	format := cmp.Or(opts.Format, RGB565)
	want, err := rawLength(size, format)
	if err != nil {
		return nil, err
	}
	j := c.rawJob(size, format, want, opts)
	picture, err := c.capture(ctx, j)
	return picture, c.explain(err, task{picture: j})
}

// rawJob describes a RAW picture of that many bytes.
func (c *Camera) rawJob(size RawSize, format RawFormat, length int, opts RawOptions) *pictureJob {
	transfer := &rawTransfer{link: &c.link, timeout: c.opts.Timeout, progress: c.progress, want: length}
	return &pictureJob{
		Shot:      opts.Shot,
		mode:      mode{initial: newFrame(cmdInitial, 0, byte(format), byte(size), byte(JPEG640x480))},
		snapshot:  0x01,
		liveType:  pictureRaw,
		rawLength: length,
		receive:   transfer.receive,
		end:       transfer.end,
		decode:    func(data []byte) (image.Image, error) { return DecodeRaw(data, size, format, opts.Chroma) },
	}
}

// progress records that the camera is still sending, and tells Options.Progress.
func (c *Camera) progress(done, total int) {
	c.state.LastHeard = time.Now()
	if c.opts.Progress != nil {
		c.opts.Progress(done, total)
	}
}
