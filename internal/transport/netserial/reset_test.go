package netserial_test

import (
	"context"
	"testing"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/netserial"
)

func TestRFC2217DrivesResetLinesWhateverTheAnswer(t *testing.T) {
	netserial.CheckResetPulses(t, func(ctx context.Context, line string, port netserial.Port) error {
		reset, err := transport.OpenResetLine(line, port)
		if err != nil {
			return err
		}
		return reset.Pulse(ctx)
	})
}
