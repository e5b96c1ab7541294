// Package ucamsim simulates a uCAM-III. It is written from the protocol notes, shares no code with the driver, and
// is strict wherever the real camera is known or thought to be.
//
// Start with Camera.Receive in camera.go, which gathers bytes into frames. exchange.go decides whether the camera
// hears a frame, commands.go carries it out, and transfer.go sends pictures. scene.go, sensor.go and testcard.go
// draw them. faults.go lists what the camera can be told to do wrong.
package ucamsim

import (
	"cmp"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

const (
	frameSize      = 6
	header         = 0xAA
	bootTime       = 800 * time.Millisecond
	defaultSleep   = 15 * time.Second
	syncsToWake    = 6
	usualBaud      = 115200
	adapterLatency = 16 * time.Millisecond
)

type commandID byte

const (
	idInitial     commandID = 0x01
	idGetPicture  commandID = 0x04
	idSnapshot    commandID = 0x05
	idPackageSize commandID = 0x06
	idSetBaud     commandID = 0x07
	idReset       commandID = 0x08
	idData        commandID = 0x0A
	idSync        commandID = 0x0D
	idAck         commandID = 0x0E
	idNak         commandID = 0x0F
	idLight       commandID = 0x13
	idTone        commandID = 0x14
	idSleep       commandID = 0x15
)

type nakCode byte

const (
	// accepted is no error number: it means that the command was not refused.
	accepted       nakCode = 0x00
	nakPictureType nakCode = 0x01
	nakUnexpected  nakCode = 0x06
	nakFormat      nakCode = 0x09
	nakSize        nakCode = 0x0A
	nakParameter   nakCode = 0x0B
	nakCommandID   nakCode = 0x0D
	nakNotReady    nakCode = 0x0F
	nakPackageSize nakCode = 0x11
	nakHeader      nakCode = 0xF0
	nakSendPicture nakCode = 0xF5
)

// autoBauds are the rates that the camera can lock on to after power-up.
var autoBauds = []int{9600, 14400, 56000, 57600, 115200, 921600}

// Config sets a Camera up. The zero value is a healthy camera, just powered up.
type Config struct {
	// Scene is what the camera looks at. If it is nil, that is the test card.
	Scene  *Scene
	Faults sim.Faults
	// Baud is the rate that the camera was left at, or 0 if it has yet to lock on to one.
	Baud int
	// Awake makes the camera answer the first SYNC. It needs Baud.
	Awake bool
	// NoShutterDelay sends live pictures at once, to make very long runs practical.
	NoShutterDelay bool
	// Noise is the standard deviation of the sensor's noise, in levels. The noise differs from picture to picture,
	// and is the same in every run.
	Noise int
}

// Camera is a simulated uCAM-III.
type Camera struct {
	scene        *Scene
	faults       sim.Faults
	shutterDelay time.Duration
	noise        int
	state

	// counter numbers the ACKs and NAKs.
	counter byte
	// deafUntil is when the camera will have finished booting, or sending a RAW frame.
	deafUntil time.Time
	// inReset is true while the RES pin is held.
	inReset bool
	// lastPicture returns the picture that was last offered to the host.
	lastPicture func() []byte
	// exposed is the picture that the sensor last took.
	exposed exposure
	// exposures counts the noisy pictures, and seeds the noise of each.
	exposures uint64
}

// state is everything that a reboot forgets.
type state struct {
	baud int
	// partial holds the bytes of a frame that is still arriving.
	partial    []byte
	awake      bool
	syncsHeard int
	// syncOpen is true while the host has yet to acknowledge the camera's SYNC.
	syncOpen   bool
	lastHeard  time.Time
	sleepAfter time.Duration
	// hung makes the camera ignore everything but an immediate RESET.
	hung bool
	// lockedUp makes it ignore everything but the RES pin.
	lockedUp bool
	// refusesAll makes it answer with NAK F0 until it reboots.
	refusesAll bool

	view view
	// toneBefore holds the tone that stays in force until toneDue, for the slow-tone fault.
	toneBefore  view
	toneDue     time.Time
	packageSize int
	snapshot    *snapshot
	transfer    *transfer
}

// New makes a camera that has finished booting.
func New(cfg Config) *Camera {
	c := &Camera{scene: cmp.Or(cfg.Scene, testScene), faults: cfg.Faults, noise: cfg.Noise}
	if !cfg.NoShutterDelay {
		c.shutterDelay = liveDelay
	}
	c.boot(time.Time{})
	c.baud = cfg.Baud
	c.awake = cfg.Awake
	if c.faults.Strikes("frozen") {
		c.transfer = &transfer{data: make([]byte, 1000), next: 1}
	}
	if c.faults.Strikes("misaligned") {
		c.partial = []byte{header, byte(idInitial), 0}
	}
	c.refusesAll = c.faults.Strikes("nak-sync")
	if c.transfer != nil || c.partial != nil || c.refusesAll {
		// These faults are left by an earlier host, so the camera is awake, and must not sleep them off.
		c.awake = true
		c.sleepAfter = 0
		c.baud = cmp.Or(c.baud, usualBaud)
	}
	c.lastHeard = time.Now()
	return c
}

// Connect wires a host to the camera, in real time.
func (c *Camera) Connect() *sim.Conn {
	conn := sim.Connect(c, usualBaud)
	conn.Precise = true
	if c.faults.Strikes("noise") {
		conn.Noise = sim.NewNoise(1, 10<<10)
	}
	if c.faults.Strikes("burst-noise") {
		conn.Noise = sim.NewNoise(1, 2<<10)
		conn.Noise.Bursts = true
	}
	if c.faults.Strikes("batched") {
		conn.Batch = adapterLatency
	}
	return conn
}

// boot restarts the camera at the given time.
func (c *Camera) boot(at time.Time) {
	c.state = state{sleepAfter: defaultSleep, packageSize: 64, lockedUp: c.faults.Strikes("needs-reset")}
	c.deafUntil = at.Add(bootTime)
}

// Baud is the rate that the camera has locked on to, or 0.
func (c *Camera) Baud() int { return c.baud }

// Settings are the values that a host can set and cannot read back.
type Settings struct {
	Contrast, Brightness, Exposure int
	Light60                        bool
	SleepAfter                     time.Duration
	PackageSize                    int
}

// Settings returns the values that the host last set.
func (c *Camera) Settings() Settings {
	return Settings{c.view.contrast, c.view.brightness, c.view.exposure, c.view.light60, c.sleepAfter, c.packageSize}
}

// Transferring reports whether a JPEG transfer is open, which leaves the camera deaf to commands.
func (c *Camera) Transferring() bool { return c.transfer != nil }

// AwaitsHost reports whether the camera holds part of a frame, or lacks the ACK of its SYNC. Either costs a command.
func (c *Camera) AwaitsHost() bool { return len(c.partial) > 0 || c.syncOpen }

// LastPicture returns the picture most recently offered to the host, as it was before the wire.
func (c *Camera) LastPicture() []byte { return c.lastPicture() }

// SetReset drives the RES pin.
func (c *Camera) SetReset(now time.Time, asserted bool) {
	if c.inReset && !asserted {
		c.boot(now)
	}
	c.inReset = asserted
}

// Advance has nothing to do: this camera only ever speaks when spoken to.
func (c *Camera) Advance(time.Time, sim.Sender) time.Time { return time.Time{} }

// Receive takes one byte from the host. The camera counts bytes off in sixes, so one lost byte misaligns every
// later command.
func (c *Camera) Receive(at time.Time, hostBaud int, b byte, out sim.Sender) {
	if hostBaud >= 921600 && c.faults.Strikes("slow-adapter") ||
		hostBaud > 230400 && c.faults.Strikes("slow-converter") {
		return
	}
	if c.faults.Strikes("echo") {
		out(at, cmp.Or(hostBaud, c.baud, usualBaud), []byte{b})
	}
	if c.inReset || c.lockedUp || at.Before(c.deafUntil) || c.faults.Strikes("dead") {
		return
	}
	if c.awake && c.sleepAfter > 0 && c.transfer == nil && at.Sub(c.lastHeard) >= c.sleepAfter {
		c.awake = false
		c.syncsHeard = 0
		c.partial = nil
	}
	matched := hostBaud == c.baud || hostBaud == sim.AnyRate
	if len(c.partial) == 0 && b != header && (!c.awake || !matched) {
		return
	}
	c.partial = append(c.partial, b)
	if len(c.partial) < frameSize {
		return
	}
	frame := c.partial
	c.partial = nil
	exchange{c, at, out}.handle(frame, hostBaud)
}
