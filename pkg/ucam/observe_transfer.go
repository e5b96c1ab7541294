package ucam

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"github.com/camctl/camctl/internal/plural"
)

// holdSnapshot takes a JPEG snapshot, and leaves it in the camera.
func (c *Camera) holdSnapshot(ctx context.Context, size JPEGSize, packageSize int) (*pictureJob, error) {
	if err := c.connect(ctx); err != nil {
		return nil, err
	}
	j := c.jpegJob(size, packageSize, Shot{})
	return j, c.takePicture(ctx, j)
}

// withFirstPackage starts a JPEG transfer, calls then with its first package, and ends the transfer.
func (c *Camera) withFirstPackage(
	ctx context.Context, packageSize int, then func(wantedPackage, []byte) (string, error),
) (seen string, err error) {
	j, err := c.holdSnapshot(ctx, JPEG160x128, packageSize)
	if err != nil {
		return "", err
	}
	defer func() { err = cmp.Or(err, j.end(ctx, false)) }()
	length, err := c.getPicture(ctx, j)
	if err != nil {
		return "", err
	}
	want := wantedPackage{ids: []int{0, 1}, size: min(length, j.packageSize-packageOverhead)}
	first, _, err := c.fetchPackage(ctx, want)
	if err != nil {
		return "", err
	}
	return then(want, first)
}

func (c *Camera) observePackageIDs(ctx context.Context) (string, error) {
	return c.withFirstPackage(ctx, MaxPackageSize, func(_ wantedPackage, first []byte) (string, error) {
		return fmt.Sprintf("they count from %d", packageID(first)), nil
	})
}

func (c *Camera) observeResend(ctx context.Context) (string, error) {
	return c.withFirstPackage(ctx, MaxPackageSize, func(want wantedPackage, first []byte) (string, error) {
		if err := c.send(ctx, packageRequest(want.number)); err != nil {
			return "", err
		}
		second, err := c.awaitPackage(ctx, want, true)
		switch {
		case err != nil:
			return c.reportAsNo(err)
		case !bytes.Equal(first, second):
			return "no: the second request brought other bytes", nil
		}
		return "yes: the same package came twice", nil
	})
}

func (c *Camera) observeSmallPackages(ctx context.Context) (string, error) {
	if err := c.connect(ctx); err != nil {
		return "", err
	}
	seen, err := c.withFirstPackage(ctx, MinPackageSize, func(_ wantedPackage, first []byte) (string, error) {
		return fmt.Sprintf("yes: a package of %s came", plural.Count(len(first), "byte")), nil
	})
	if err != nil {
		return c.reportAsNo(err)
	}
	return seen, nil
}

// readOnce returns the bytes of one reading, with nothing merged in from another.
func (c *Camera) readOnce(ctx context.Context, j *pictureJob) ([]byte, error) {
	clear(j.copiesByLength)
	copies, err := c.read(ctx, j)
	if err != nil {
		return nil, err
	}
	return copies.result(false), nil
}

func (c *Camera) observeReread(ctx context.Context) (string, error) {
	j, err := c.holdSnapshot(ctx, JPEG160x128, MaxPackageSize)
	if err != nil {
		return "", err
	}
	first, err := c.readOnce(ctx, j)
	if err != nil {
		return "", err
	}
	second, err := c.readOnce(ctx, j)
	switch {
	case err != nil:
		return c.reportAsNo(err)
	case !bytes.Equal(first, second):
		return fmt.Sprintf("no: readings of %d and %d bytes differ", len(first), len(second)), nil
	}
	return fmt.Sprintf("yes: the same %d bytes came twice", len(first)), nil
}

// observeShutterDelay times a second GET PICTURE, since only by then is the snapshot known to be held.
func (c *Camera) observeShutterDelay(ctx context.Context) (string, error) {
	j, err := c.holdSnapshot(ctx, JPEG160x128, MaxPackageSize)
	if err != nil {
		return "", err
	}
	_, err = c.getPicture(ctx, j)
	err = cmp.Or(err, j.end(ctx, false))
	if err != nil {
		return "", err
	}
	_, delay, err := c.requestPicture(ctx, j)
	seen := fmt.Sprintf("DATA came %d ms after the ACK, for a snapshot already held", delay.Milliseconds())
	return seen, cmp.Or(err, j.end(ctx, false))
}
