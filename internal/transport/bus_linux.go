package transport

import (
	"context"

	"github.com/camctl/camctl/internal/transport/i2c"
)

// OpenBus locks and opens /dev/i2c-N, given as a path, as i2c-N or as N. With force, it takes the address even if a
// kernel driver owns it.
func OpenBus(ctx context.Context, name string, address uint16, force bool, cfg Config) (Bus, error) {
	bus, err := i2c.Open(ctx, name, address, force, cfg.Lock())
	if err != nil {
		return nil, err
	}
	return bus, nil
}
