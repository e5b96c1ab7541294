package devlock_test

import (
	"context"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/serial"
)

func init() {
	devlock.OpenSerial = func(ctx context.Context, name string, baud int, cfg devlock.Config) (devlock.SerialPort, error) {
		return serial.Open(ctx, name, baud, cfg)
	}
}
