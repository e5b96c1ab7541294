//go:build kernel && linux

package kernel

// This file plays three USB-I2C bridges and a PCA9546 mux, as far as their Linux drivers use them.

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/camctl/camctl/internal/sim/adcmsim"
)

const firstMuxAddress = 0x70

// muxChip is a PCA9546. Each bit of its one register connects a channel.
type muxChip struct {
	connected byte
	channels  [4]adcmsim.Chip
}

// wiring is what is connected to a bridge. The muxes have consecutive addresses.
type wiring struct {
	mu    sync.Mutex
	chip  adcmsim.Chip
	muxes []*muxChip
}

// reachable lists the chips that a transfer to the camera's address would reach now.
func (w *wiring) reachable() []adcmsim.Chip {
	chips := []adcmsim.Chip{w.chip}
	for _, mux := range w.muxes {
		for i, chip := range mux.channels {
			if mux.connected&(1<<i) != 0 {
				chips = append(chips, chip)
			}
		}
	}
	return slices.DeleteFunc(chips, func(chip adcmsim.Chip) bool { return chip == nil })
}

// transfer writes out, unless that is empty, and then reads n bytes.
func (w *wiring) transfer(address byte, out []byte, n byte) (in []byte, acknowledged bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	in = slices.Repeat([]byte{0xFF}, int(n))
	if i := int(address) - firstMuxAddress; i >= 0 && i < len(w.muxes) {
		if len(out) > 0 {
			w.muxes[i].connected = out[0]
		}
		copy(in, []byte{w.muxes[i].connected})
		return in, true
	}
	if address != adcmsim.Address {
		return in, false
	}
	chips := w.reachable()
	for _, chip := range chips {
		if len(out) > 0 {
			chip.Write(out)
		}
		if n > 0 {
			sent := make([]byte, n)
			chip.Read(sent)
			// Any chip can pull SDA low.
			for i := range in {
				in[i] &= sent[i]
			}
		}
	}
	return in, len(chips) > 0
}

// register reads a simulated camera's register without using the bus.
func (w *wiring) register(camera *adcmsim.Camera, address uint16) uint16 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return camera.Pipeline[address]
}

const reportSize = 64

// newHID makes a device with one HID interface. With no report IDs, its reports are unnumbered.
func newHID(vendor, product uint16, inputIDs ...byte) *usbDevice {
	const reportID, reportCount, usage, input, output, endCollection = 0x85, 0x95, 0x09, 0x81, 0x91, 0xC0
	// This opens a collection on a vendor's page, in which every field is a byte.
	reports := []byte{0x06, 0x00, 0xFF, usage, 1, 0xA1, 1, 0x15, 0, 0x26, 0xFF, 0, 0x75, 8}
	for _, id := range inputIDs {
		reports = append(reports, reportID, id, reportCount, reportSize-1, usage, 1, input, 2)
	}
	if len(inputIDs) == 0 {
		reports = append(reports, reportCount, reportSize, usage, 1, input, 2, usage, 1, output, 2)
	}
	reports = append(reports, endCollection)

	const device, configuration, reportDescriptor = 1, 2, 0x22
	ids := binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(nil, vendor), product)
	return &usbDevice{handle: func(control) {}, descriptors: map[byte][]byte{
		device: slices.Concat([]byte{18, device, 0x10, 0x01, 0, 0, 0, 64}, ids, []byte{0, 1, 0, 0, 0, 1}),
		configuration: slices.Concat(
			[]byte{9, configuration, 41, 0, 1, 1, 0, 0x80, 50},
			[]byte{9, 4, 0, 0, 2, 3, 0, 0, 0},                                       // the interface
			[]byte{9, 0x21, 0x11, 1, 0, 1, reportDescriptor, byte(len(reports)), 0}, // its HID descriptor
			[]byte{7, 5, 0x81, 3, reportSize, 0, 1},                                 // the interrupt endpoints
			[]byte{7, 5, 0x01, 3, reportSize, 0, 1}),
		reportDescriptor: reports,
	}}
}

// sendReport sends an input report, filled up with zeros.
func (d *usbDevice) sendReport(parts ...[]byte) {
	report := make([]byte, reportSize)
	copy(report, slices.Concat(parts...))
	d.send(1, report)
}

// newCP2112 plays a CP2112 of the given revision.
func newCP2112(w *wiring, revision byte) *usbDevice {
	const (
		version                                         = 0x05
		read, writeRead, fetch, data, write, ask, state = 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16
		complete, failed, addressNotAcknowledged        = 2, 3, 0
	)
	d := newHID(0x10C4, 0xEA90, data, state)
	d.handle = func(c control) {
		if id := byte(c.value); c.kind == classRequest && c.reads {
			c.data[0] = id
			if id == version {
				copy(c.data[1:], []byte{0x0C, revision})
			}
		}
	}
	var in []byte
	var acknowledged bool
	d.receive = func(_ uint32, report []byte) {
		switch report[0] {
		case read:
			in, acknowledged = w.transfer(report[1]>>1, nil, report[3])
		case writeRead:
			in, acknowledged = w.transfer(report[1]>>1, report[5:][:report[4]], report[3])
		case write:
			in, acknowledged = w.transfer(report[1]>>1, report[3:][:report[2]], 0)
		case fetch:
			d.sendReport([]byte{data, complete, byte(len(in))}, in)
		case ask:
			if acknowledged {
				d.sendReport([]byte{state, complete, 5, 0, 0, 0, byte(len(in))})
			} else {
				d.sendReport([]byte{state, failed, addressNotAcknowledged})
			}
		}
	}
	return d
}

// newMCP2221 plays an MCP2221, which answers every command with a report that starts with the command's code.
func newMCP2221(w *wiring) *usbDevice {
	const (
		status, fetch, write, read, readAgain, writeNoStop = 0x10, 0x40, 0x90, 0x91, 0x93, 0x94
		cancel, setSpeed                                   = 0x10, 0x20
		addressNotAcknowledged, readComplete               = 0x25, 0x55
	)
	d := newHID(0x04D8, 0x00DD)
	var in []byte
	acknowledged := true
	d.receive = func(_ uint32, command []byte) {
		answer := make([]byte, reportSize)
		answer[0] = command[0]
		switch command[0] {
		case write, writeNoStop:
			in, acknowledged = w.transfer(command[3]>>1, command[4:][:command[1]], 0)
		case read, readAgain:
			in, acknowledged = w.transfer(command[3]>>1, nil, command[1])
		case fetch:
			answer[2] = addressNotAcknowledged
			if acknowledged {
				copy(answer[2:], append([]byte{readComplete, byte(len(in))}, in...))
			}
		case status:
			answer[3] = command[3]
			acknowledged = acknowledged || command[2] == cancel || command[3] == setSpeed
			if !acknowledged {
				answer[8] = addressNotAcknowledged
				answer[20] = 0x40
			}
		}
		d.sendReport(answer)
	}
	return d
}

// newFT260 plays an FT260 whose clock is set to kHz.
func newFT260(w *wiring, kHz uint16) *usbDevice {
	const (
		systemStatus, busStatus, read, data = 0xA1, 0xC0, 0xC2, 0xD0
		idle, addressNotAcknowledged        = 0x20, 0x06
	)
	d := newHID(0x0403, 0x6030, data)
	acknowledged := true
	d.handle = func(c control) {
		if c.kind != classRequest || !c.reads {
			return
		}
		c.data[0] = byte(c.value)
		switch c.data[0] {
		case systemStatus:
			// The chip's mode is I2C only, and I2C is enabled.
			c.data[1] = 1
			c.data[5] = 1
		case busStatus:
			c.data[1] = idle
			if !acknowledged {
				c.data[1] |= addressNotAcknowledged
			}
			binary.LittleEndian.PutUint16(c.data[2:], kHz)
		}
	}
	d.receive = func(_ uint32, report []byte) {
		if report[0] != read {
			_, acknowledged = w.transfer(report[1], report[4:][:report[3]], 0)
			return
		}
		var in []byte
		in, acknowledged = w.transfer(report[1], nil, report[3])
		d.sendReport([]byte{data, report[3]}, in)
	}
	return d
}
