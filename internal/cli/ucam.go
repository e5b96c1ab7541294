package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
)

// steadyBaud is the highest rate at which owners have reported no lost data.
const steadyBaud = 921600

// ucamCommands holds the flags that all ucam commands share.
type ucamCommands struct {
	*app
	serial serialFlags
	opts   ucam.Options
}

func newUcam(a *app) *cobra.Command {
	u := &ucamCommands{app: a, serial: serialFlags{family: "UCAM"}, opts: ucam.DefaultOptions()}
	cmd := group("ucam", "Take pictures with a 4D Systems uCAM-III", `
camctl ucam snap -o img.jpg
camctl ucam snap --port sim --baud 921600 --size 320x240 -o small.jpg`,
		u.newSnap(), u.newRaw(), u.newSync(), u.newBaud(), u.newSet(), u.newReset(), u.newConvert(), u.newView())
	u.serial.addTo(cmd, ucam.Bauds(), "move the camera to this rate (default: keep the rate found)")
	flags := cmd.PersistentFlags()
	flags.Var(durationFlag(&u.opts.Settle, 0), "settle", "how long the camera must have been awake before a picture")
	flags.Var(intFlag(&u.opts.Retries, 0, 100), "retries", "limit on repeats of a package, and on recovery steps for a picture")
	flags.Var(textFlag(&u.opts.ResetLine, "LINE", transport.CheckResetLine), "reset-line", "what drives the RES pin: dtr, rts or gpiochipN:LINE")
	completeFlag(cmd, "reset-line", []string{"dtr", "rts"})
	return cmd
}

// prepare turns the shared flags into options. It touches no device.
func (u *ucamCommands) prepare(cmd *cobra.Command) error {
	if err := u.serial.resolve(u.app, cmd); err != nil {
		return err
	}
	u.opts.Baud, u.opts.LockWait, u.opts.Timeout = u.serial.baud, u.serial.lockWait, u.timeout
	u.opts.Trace, u.opts.Notify = u.traceWriter(), u.notify
	if u.opts.Baud != 0 && transport.IsTCP(u.serial.port) {
		u.notice("the server fixes the rate of %s; taking it to be %d baud", u.serial.port, u.opts.Baud)
	}
	return nil
}

// ucamSession is an open camera, and what is remembered about it.
type ucamSession struct {
	*ucam.Camera
	memory portMemory[ucam.State]
}

func (u *ucamCommands) open(ctx context.Context) (*ucamSession, error) {
	camera, err := ucam.Open(ctx, u.serial.port, u.opts)
	if err != nil {
		return nil, err
	}
	memory := memoryFor[ucam.State](u.app, "ucam", u.serial.port)
	camera.SetState(memory.load())
	return &ucamSession{camera, memory}, nil
}

func (s *ucamSession) remember() { s.memory.save(s.State()) }

func (s *ucamSession) close() {
	s.remember()
	_ = s.Close()
}

// with opens the camera for the length of one action, and returns the rate that it was left at.
func (u *ucamCommands) with(cmd *cobra.Command, action func(context.Context, *ucam.Camera) error) (linkResult, error) {
	if err := u.prepare(cmd); err != nil {
		return linkResult{}, err
	}
	session, err := u.open(cmd.Context())
	if err != nil {
		return linkResult{}, err
	}
	defer session.close()
	err = action(cmd.Context(), session.Camera)
	return linkResult{u.serial.port, session.State().Baud}, u.explain(err, session.State())
}

type linkResult struct {
	Port string `json:"port"`
	Rate int    `json:"rate,omitempty"` // unknown behind a serial server
}

func (r linkResult) String() string {
	if r.Rate == 0 {
		return "camera on " + r.Port
	}
	return fmt.Sprintf("camera on %s at %d baud", r.Port, r.Rate)
}

// explain adds the hint that suits a camera's error.
func (u *ucamCommands) explain(err error, state ucam.State) error {
	const wiring = "check TX and RX (crossed), the 5 V supply, the levels (TTL, not RS-232) and that the RES pin is not held low"
	silent := errors.Is(err, ucam.ErrNoAnswer)
	switch {
	case isA[hinter](err):
		return err
	case (silent || errors.Is(err, ucam.ErrCorrupt)) && state.Baud > steadyBaud:
		return withHint(err, fmt.Sprintf("try a lower rate, such as --baud %d; a power cycle frees a camera that is out of reach", steadyBaud))
	case silent && transport.IsTCP(u.serial.port):
		return withHint(err, "check that the server's rate is the camera's; then "+wiring)
	case silent && u.opts.Scan:
		return withHint(err, wiring)
	case silent:
		return withHint(err, "'camctl ucam sync --scan' finds a camera asleep at an unknown rate; else "+wiring)
	case errors.Is(err, ucam.ErrCorrupt) && !isA[*ucam.DecodeError](err):
		return withHint(err, "try a lower rate or a smaller --package-size, and check the cable and the ground")
	case isA[ucam.NAK](err):
		return withHint(err, "'camctl ucam reset --full' restarts the camera")
	}
	return err
}
