//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// videoMajor is the major device number of every V4L2 node.
const videoMajor = 81

// openNode opens a V4L2 node without blocking, and holds its lock until it is closed. In its turn it calls claim,
// which it repeats for as long as that gives EBUSY, since other programs take no lock.
func openNode(ctx context.Context, name string, cfg devlock.Config, claim func(*os.File) error) (*os.File, error) {
	// Checked before opening, as opening the wrong device can itself do something.
	var stat unix.Stat_t
	if err := unix.Stat(name, &stat); err != nil {
		return nil, wire.OpenError(name, "video", err)
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFCHR || unix.Major(stat.Rdev) != videoMajor {
		return nil, transport.Unavailable("'camctl ports' lists what is connected", "%s is not a video device", name)
	}
	file, err := sysfile.OpenUnpolled(name, unix.O_RDWR)
	if errors.Is(err, unix.ENODEV) {
		return nil, transport.Unavailable("check the video board and its cable", "%s was unplugged", name)
	}
	if err != nil {
		return nil, wire.OpenError(name, "video", err)
	}
	w := devlock.NewWaiter(name, cfg)
	err = w.Lock(ctx, file)
	if err == nil {
		err = w.Retry(ctx, func() error {
			err := claim(file)
			if errors.Is(err, unix.EBUSY) {
				return wire.ErrInUse
			}
			return err
		})
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}
