package i2c

import (
	"context"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport/wire"
)

const (
	// unplugPoll is how often an open bus is checked for having been unplugged.
	unplugPoll = 100 * time.Millisecond
	// unplugDelay is how long transfers may fail before the kernel removes the bus. A hub reports every 256 ms.
	unplugDelay = 300 * time.Millisecond
)

// closeWhenUnplugged closes the descriptors as soon as the bus has gone, unless ctx ends first. While one is open, the
// kernel cannot finish removing the bridge, and no other device on its hub can be plugged in.
func (d *Device) closeWhenUnplugged(ctx context.Context) {
	for ctxwait.Sleep(ctx, unplugPoll) == nil {
		if d.gone() {
			_ = d.closeFiles()
			return
		}
	}
}

// checkPlugged is called after a failed transfer, since an unplugged bridge gives the same errno as a silent chip. If
// the transfer before it worked, a bridge may have been unplugged just now, so it gives the kernel time to notice.
func (d *Device) checkPlugged() error {
	deadline := time.Now()
	if d.answered && d.onUSB {
		deadline = deadline.Add(unplugDelay)
	}
	for !d.gone() {
		if !time.Now().Before(deadline) {
			return nil
		}
		time.Sleep(unplugDelay / 10)
	}
	return wire.Unavailable("check the adapter and its cable", "%s has gone, as its adapter was unplugged", d.info.Path)
}
