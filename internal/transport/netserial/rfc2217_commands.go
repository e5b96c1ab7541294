package netserial

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"slices"

	"github.com/camctl/camctl/internal/transport/netserial/telnet"
	"github.com/camctl/camctl/internal/transport/wire"
)

// comCommand is the code of an RFC 2217 command, as the client sends it.
type comCommand byte

const (
	setBaudRate comCommand = 1
	setDataSize comCommand = 2
	setParity   comCommand = 3
	setStopSize comCommand = 4
	setControl  comCommand = 5
	flowSuspend comCommand = 8
	flowResume  comCommand = 9
	purgeData   comCommand = 12

	// fromServer is added to a command's code when the server sends it.
	fromServer = 100
)

// comSetting is a request that decides how bytes cross the wire. The server must confirm it with the value then in
// force.
type comSetting struct {
	// what names the setting in an error message.
	what    string
	command comCommand
	value   []byte
}

// comAction is a request whose answer is never looked at. Servers leave it out or get it wrong, and
// the camera's own replies show whether the action worked.
type comAction []byte

var (
	eightBits     = comSetting{"8 data bits", setDataSize, []byte{8}}
	noParity      = comSetting{"no parity", setParity, []byte{1}}
	oneStopBit    = comSetting{"1 stop bit", setStopSize, []byte{1}}
	noFlowControl = comSetting{"no flow control", setControl, []byte{1}}

	purgeInput comAction = purgeData.encode(1)
	dtrActions           = map[bool]comAction{true: setControl.encode(8), false: setControl.encode(9)}
	rtsActions           = map[bool]comAction{true: setControl.encode(11), false: setControl.encode(12)}
)

func (c comCommand) encode(value ...byte) []byte {
	return telnet.Subnegotiation(telnet.ComPort, append([]byte{byte(c)}, value...))
}

func rateSetting(baud int) comSetting {
	return comSetting{"the rate", setBaudRate, binary.BigEndian.AppendUint32(nil, uint32(baud))}
}

// perform sends an action, which may be nil, and returns once the server has processed it. To find that out it follows
// the action with a setting that is already in force, and waits for that to be confirmed.
func (c *comStream) perform(action comAction) error {
	_, err := c.request(context.Background(), action, eightBits)
	return err
}

// request sends an action and then the settings, and checks the settings' confirmations, all in one round trip. No two
// settings may have the same command. A server may round a rate, so the rate is returned for the caller to judge.
func (c *comStream) request(ctx context.Context, action comAction, settings ...comSetting) (baud int, err error) {
	raw := slices.Clone(action)
	for _, s := range settings {
		raw = append(raw, s.command.encode(s.value...)...)
	}
	c.update(func() { clear(c.inbox.confirmed) })
	if err := c.send(raw); err != nil {
		return 0, err
	}
	for _, s := range settings {
		if s.command == setControl && c.ignoreSetControl {
			continue
		}
		value, err := c.confirmation(ctx, s)
		switch {
		case err != nil:
			return 0, err
		case s.command == setBaudRate && len(value) == len(s.value):
			baud = int(binary.BigEndian.Uint32(value))
		case !bytes.Equal(value, s.value):
			return 0, wire.Unavailable(s.advice(),
				"%s did not confirm %s: asked for % X, it answered % X", c.name, s.what, s.value, value)
		}
	}
	return baud, nil
}

// confirmation returns the server's answer, without any padding after the value.
func (c *comStream) confirmation(ctx context.Context, s comSetting) (value []byte, err error) {
	err = c.awaitServer(ctx, func() (ok bool) {
		value, ok = c.inbox.confirmed[s.command]
		return ok
	})
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = wire.Unavailable(s.advice(), "%s did not confirm %s within %v", c.name, s.what, c.confirmTimeout)
		// The connection is given up, because a late confirmation would be mistaken for the next request's.
		c.fail(err)
	}
	return value[:min(len(value), len(s.value))], err
}

func (s comSetting) advice() string {
	if s.command == setControl {
		return "if the server has flow control off and only fails to say so, add ?ign_set_control to the port's name"
	}
	return "check the server's log; on a slow network, add ?timeout=SECONDS to the port's name"
}
