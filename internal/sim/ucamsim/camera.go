// Package ucamsim simulates a uCAM-III. It is written from the protocol notes, and is strict
// wherever the real camera is known or thought to be.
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

var autoBauds = []int{9600, 14400, 56000, 57600, 115200, 921600}

// Config sets a Camera up. The zero value is a healthy camera, just powered up.
type Config struct {
	Scene  *Scene // nil for the test scene
	Faults sim.Faults
	Baud   int  // the rate it was left at, if any
	Awake  bool // needs Baud
	// NoShutterDelay sends live pictures at once, to make very long runs practical.
	NoShutterDelay bool
	// Noise is the standard deviation of the sensor's noise, in levels. It differs from picture to picture, and not from run to run.
	Noise int
}

// Camera is a simulated uCAM-III.
type Camera struct {
	scene        *Scene
	faults       sim.Faults
	shutterDelay time.Duration
	noise        int
	state

	counter   byte
	deafUntil time.Time // booting, or busy sending a RAW frame
	inReset   bool
	last      func() []byte
	exposed   exposure // the latest
	exposures uint64   // seeds the noise
}

// state is everything that a reboot forgets.
type state struct {
	baud       int
	partial    []byte
	awake      bool
	syncsHeard int
	syncOpen   bool // the host has yet to acknowledge our SYNC
	lastHeard  time.Time
	sleepAfter time.Duration
	hung       bool // until an immediate RESET
	lockedUp   bool // until the RES pin
	confused   bool // until a reboot

	view        view
	toneBefore  view // its tone is in force until toneDue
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
	c.baud, c.awake = cfg.Baud, cfg.Awake
	if c.faults.Strikes("frozen") {
		c.transfer = &transfer{data: make([]byte, 1000), next: 1}
	}
	if c.faults.Strikes("misaligned") {
		c.partial = []byte{header, byte(idInitial), 0}
	}
	c.confused = c.faults.Strikes("nak-sync")
	if c.transfer != nil || c.partial != nil || c.confused {
		c.awake, c.sleepAfter = true, 0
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

// Settings returns those that were last set.
func (c *Camera) Settings() Settings {
	return Settings{c.view.contrast, c.view.brightness, c.view.exposure, c.view.light60, c.sleepAfter, c.packageSize}
}

// Transferring reports whether a JPEG transfer is open, which leaves the camera deaf to commands.
func (c *Camera) Transferring() bool { return c.transfer != nil }

// LastPicture returns the picture most recently offered to the host, as it was before the wire.
func (c *Camera) LastPicture() []byte { return c.last() }

// SetReset drives the RES pin.
func (c *Camera) SetReset(now time.Time, asserted bool) {
	if c.inReset && !asserted {
		c.boot(now)
	}
	c.inReset = asserted
}

// Advance has nothing to do: this camera only ever speaks when spoken to.
func (c *Camera) Advance(time.Time, sim.Sender) time.Time { return time.Time{} }

// Receive counts bytes off in sixes, so one lost byte puts every later command out of step.
func (c *Camera) Receive(at time.Time, hostBaud int, b byte, out sim.Sender) {
	if hostBaud >= 921600 && c.faults.Strikes("slow-adapter") || hostBaud > 230400 && c.faults.Strikes("slow-converter") {
		return
	}
	if c.faults.Strikes("echo") {
		out(at, cmp.Or(hostBaud, c.baud, usualBaud), []byte{b})
	}
	if c.inReset || c.lockedUp || at.Before(c.deafUntil) || c.faults.Strikes("dead") {
		return
	}
	if c.awake && c.sleepAfter > 0 && c.transfer == nil && at.Sub(c.lastHeard) >= c.sleepAfter {
		c.awake, c.syncsHeard, c.partial = false, 0, nil
	}
	matched := hostBaud == c.baud || hostBaud == sim.AnyRate
	if len(c.partial) == 0 && b != header && (!c.awake || !matched) {
		return
	}
	if c.partial = append(c.partial, b); len(c.partial) < frameSize {
		return
	}
	frame := c.partial
	c.partial = nil
	exchange{c, at, out}.handle(frame, hostBaud)
}
