package session

import (
	"context"
	"errors"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport/netserial"
)

// A serial server that has lost power can leave its old connection open and deaf, while a new one works. That looks
// just like a silent camera, so after any silence a long run connects again. It does so only when it next needs the
// device, which keeps the port locked until then, and leaves a single action as it is.

const (
	// hangUpPause lets a server that takes one client see the old connection end before the new one begins.
	hangUpPause = 250 * time.Millisecond
	// reconnectWait is how long such a server may take to accept the new connection. pySerial's needs up to 3 s.
	reconnectWait = 5 * time.Second
)

// noteSilence records whether an action's error casts doubt on the connection to a serial server.
func (s *Session[Device]) noteSilence(err error) {
	s.maybeDeaf = s.driver.noAnswer != nil && errors.Is(err, s.driver.noAnswer) && netserial.IsServer(s.driver.name)
	if err == nil {
		s.reportedSilence = false
	}
}

// reconnect closes the connection, and then opens a new one.
func (s *Session[Device]) reconnect(ctx context.Context) error {
	if !s.reportedSilence {
		s.lender.notify("no answer through %s; connecting again, in case its server has restarted", s.driver.name)
		s.reportedSilence = true
	}
	s.closeDevice(closeToReconnect)
	s.lender.leave()
	if err := ctxwait.Sleep(ctx, hangUpPause); err != nil {
		return err
	}
	return s.open(ctx, max(s.driver.lockWait, reconnectWait))
}
