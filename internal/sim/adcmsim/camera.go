// Package adcmsim simulates an ADCM camera module, and the EEPROMs that share its I2C address. The ADCM-1650's
// wire format is not published, so this is an ADCM-2650 as its drivers describe it. Start with Camera in
// camera.go.
package adcmsim

import (
	"fmt"
	"slices"

	"github.com/camctl/camctl/internal/transport/i2c"
)

// Address is where the chips answer.
const Address = 0x50

// Chip is anything on the bus. Each call is one message, from a start to the next start or stop.
type Chip interface {
	Write(data []byte)
	Read(data []byte)
}

// Bus has one chip on it.
type Bus struct{ Chip Chip }

// Tx writes w and then, after a repeated start, fills r.
func (b Bus) Tx(address uint16, w, r []byte) error {
	if address != Address {
		return fmt.Errorf("%w from address %#02x on the simulated bus", i2c.ErrNoAcknowledge, address)
	}
	b.Chip.Write(w)
	if len(r) > 0 {
		b.Chip.Read(r)
	}
	return nil
}

const (
	selectBlock = 0xFE

	// These pipeline registers are the mailbox through which the sensor is reached.
	sensorAddress = 0x004A
	sensorData    = 0x004C
	sensorControl = 0x0050

	// sensorID must be in the low byte of sensorAddress.
	sensorID = 0x55

	// These are the two requests in sensorControl, and its busy bit.
	controlRead  = 0x30
	controlWrite = 0x21
	controlBusy  = 0x20

	// These sensor registers do not simply store what is written.
	sensorIdent  = 0x00
	sensorStatus = 0x01
	sensorErrors = 0x16
)

// readOnly has REV and the measured picture size.
var readOnly = []uint16{0x0000, 0x0070, 0x0072}

// Camera is the simulated module. Registers that are not in its maps hold 0.
type Camera struct {
	Block    byte              `json:"block"`
	Pipeline map[uint16]uint16 `json:"pipeline"`
	Sensor   map[uint8]uint8   `json:"sensor"`
	// Stuck makes the mailbox stay busy, as when the sensor has no clock.
	Stuck bool `json:"-"`
	// Deaf makes the mailbox finish each request without reaching the sensor.
	Deaf bool `json:"-"`
	// OneBlock makes the chip ignore the block select.
	OneBlock bool `json:"-"`
	// Empty lists addresses that have no register: they ignore writes.
	Empty []uint16 `json:"-"`

	offset uint16 // offset is the byte within the block that is read or written next.
}

// New makes a camera. Apart from REV and IDENT, which are a 2650's, its values are made up.
func New() *Camera {
	return &Camera{
		Pipeline: map[uint16]uint16{
			0x0000: 0x0600, 0x0036: 0x0004, 0x0070: 352, 0x0072: 288,
			0x0080: 0x0100, 0x0088: 0x0100, 0x0090: 0x0100,
			0x0100: 0x0080, 0x0102: 0x00A0, 0x0104: 0x00C0, 0x0106: 0x0080,
			0x2028: 0x0100, 0x202C: 0x0500, 0x2036: 0x0040,
		},
		Sensor: map[uint8]uint8{sensorIdent: 0x60, sensorStatus: 0x06, 0x0C: 0x57, 0x0D: 0x57, 0x13: 0x40, 0x1C: 0x04},
	}
}

// Restart is a loss of power: it selects block 0, and gives every register its first value.
func (c *Camera) Restart() {
	fresh := New()
	c.Block = fresh.Block
	c.Pipeline = fresh.Pipeline
	c.Sensor = fresh.Sensor
}

func (c *Camera) address() uint16 { return uint16(c.Block)<<7 | c.offset&0x7E }

// Write takes a block select, a command, or a command and a word. A write with the read bit set is lost.
func (c *Camera) Write(data []byte) {
	switch {
	case len(data) == 0:
	case data[0] == selectBlock:
		if len(data) == 2 && !c.OneBlock {
			c.Block = data[1]
		}
	default:
		c.offset = uint16(data[0] >> 1)
		writable := !slices.Contains(readOnly, c.address()) && !slices.Contains(c.Empty, c.address())
		if len(data) == 3 && data[0]&0x03 == 0 && writable {
			c.Pipeline[c.address()] = uint16(data[1]) | uint16(data[2])<<8
		}
	}
}

// Read gives bytes from the command's offset on. A mailbox request is done once it has been seen busy.
func (c *Camera) Read(data []byte) {
	polled := c.address() == sensorControl
	for i := range data {
		data[i] = byte(c.Pipeline[c.address()] >> (8 * (c.offset & 1)))
		c.offset++
	}
	if polled && c.Pipeline[sensorControl]&controlBusy != 0 && !c.Stuck {
		c.serveMailbox()
	}
}

// serveMailbox carries out the pending request on the sensor, and clears the busy bit.
func (c *Camera) serveMailbox() {
	request, target := c.Pipeline[sensorControl], c.Pipeline[sensorAddress]
	register, value := uint8(target>>8), uint8(c.Pipeline[sensorData])
	c.Pipeline[sensorControl] &^= controlBusy
	switch {
	case target&0xFF != sensorID, c.Deaf:
	case request == controlRead:
		c.Pipeline[sensorData] = 0xA500 | uint16(c.Sensor[register]) // The high byte is junk for the driver to ignore.
	case request != controlWrite, register == sensorIdent:
	case register == sensorStatus, register == sensorErrors:
		c.Sensor[register] &^= value
	default:
		c.Sensor[register] = value
	}
}
