//go:build kernel && linux

package kernel

import (
	"cmp"
	"encoding/binary"
	"image"
	"slices"
)

// This file describes a board to the host, by UVC 1.0 and CDC 1.1.

const (
	controlInterface, streamInterface, firstSerialInterface = 0, 1, 2
	// Each serial port takes two endpoint numbers: one for its data, and the next for its notifications.
	videoEndpoint, firstSerialEndpoint = 1, 2
	toHost                             = 0x80
	bulk, interrupt                    = 2, 3

	associationType, interfaceType, classSpecificType = 11, 4, 0x24
	videoClass, serialClass, serialDataClass          = 14, 2, 10

	// Frame intervals are in units of 100 ns.
	tenPerSecond, fivePerSecond uint32 = 1e6, 2e6
)

// colourLabel is a colour matching descriptor's bMatrixCoefficients.
type colourLabel byte

const noLabel, label709, label601 colourLabel = 0, 1, 4

// descriptor puts its length before the fields. An int is one byte, and other numbers have their own width.
func descriptor(fields ...any) []byte {
	out := []byte{0}
	for _, field := range fields {
		if n, isInt := field.(int); isInt {
			field = byte(n)
		}
		var err error
		out, err = binary.Append(out, binary.LittleEndian, field)
		if err != nil {
			panic(err)
		}
	}
	out[0] = byte(len(out))
	return out
}

func (m model) descriptors() map[byte][]byte {
	version, packetSize := uint16(0x0300), 9
	if m.usb2 {
		version, packetSize = 0x0200, 64
	}
	ports := cmp.Or(m.serialPorts, 1)
	body := slices.Concat(videoControl(), m.videoStream())
	for port := range ports {
		body = append(body, m.serialPort(port)...)
	}
	const device, configuration, capabilities = 1, 2, 15
	return map[byte][]byte{
		// It has no strings, so no serial number tells two boards apart.
		device: descriptor(device, version, 0xEF, 2, 1, packetSize, uint16(0x04B4), uint16(0x00F9), uint16(1), 0, 0, 0, 1),
		configuration: append(
			descriptor(configuration, uint16(9+len(body)), firstSerialInterface+2*ports, 1, 0, 0x80, 50), body...),
		capabilities: append(
			descriptor(capabilities, uint16(15), 1), descriptor(16, 3, 0, uint16(0x0C), 2, 0, uint16(0))...),
	}
}

func (m model) endpoint(address, kind int) []byte {
	size, interval, perInterval := uint16(1024), 0, uint16(0)
	if kind == interrupt {
		size, interval, perInterval = 16, 10, 16
	}
	if m.usb2 {
		return descriptor(5, address, kind, min(size, 512), interval)
	}
	return append(descriptor(5, address, kind, size, interval), descriptor(0x30, 0, 0, perInterval)...)
}

const cameraTerminal, streamTerminal = 1, 2

// videoControl is a camera with no controls, wired straight to the stream.
func videoControl() []byte {
	terminals := slices.Concat(
		descriptor(classSpecificType, 2, cameraTerminal, uint16(0x0201), 0, 0, [3]uint16{}, 2, uint16(0)),
		descriptor(classSpecificType, 3, streamTerminal, uint16(0x0101), 0, cameraTerminal, 0))
	return slices.Concat(
		descriptor(associationType, controlInterface, 2, videoClass, 3, 0, 0),
		descriptor(interfaceType, controlInterface, 0, 0, videoClass, 1, 0, 0),
		descriptor(classSpecificType, 1, uint16(0x0100), uint16(13+len(terminals)), uint32(1e6), 1, streamInterface),
		terminals)
}

func frameBytes(size image.Point) uint32 { return uint32(2 * size.X * size.Y) }

// videoStream has one format, in each of the model's sizes, at 10 or 5 frames a second.
func (m model) videoStream() []byte {
	yuy2 := []byte("YUY2\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71")
	format, frameType := descriptor(classSpecificType, 4, 1, len(m.sizes), yuy2, 16, 1, 0, 0, 0, 0), 5
	if m.mjpeg {
		format, frameType = descriptor(classSpecificType, 6, 1, len(m.sizes), 0, 1, 0, 0, 0, 0), 7
	}
	for i, size := range m.sizes {
		bits := 8 * frameBytes(size)
		format = append(format, descriptor(classSpecificType, frameType, i+1, 0, uint16(size.X), uint16(size.Y),
			5*bits, 10*bits, frameBytes(size), tenPerSecond, 2, tenPerSecond, fivePerSecond)...)
	}
	if m.label != noLabel {
		format = append(format, descriptor(classSpecificType, 13, 1, 1, m.label)...)
	}
	return slices.Concat(
		descriptor(interfaceType, streamInterface, 0, 1, videoClass, 2, 0, 0),
		descriptor(classSpecificType, 1, 1, uint16(14+len(format)), toHost|videoEndpoint, 0, streamTerminal, 0, 0, 0, 1, 0),
		format,
		m.endpoint(toHost|videoEndpoint, bulk))
}

func (m model) serialPort(port int) []byte {
	first, data := firstSerialInterface+2*port, firstSerialEndpoint+2*port
	return slices.Concat(
		descriptor(associationType, first, 2, serialClass, 2, 1, 0),
		descriptor(interfaceType, first, 0, 1, serialClass, 2, 1, 0),
		descriptor(classSpecificType, 0, uint16(0x0110)), // This is the header.
		descriptor(classSpecificType, 2, 2),              // The port takes line settings.
		descriptor(classSpecificType, 6, first, first+1), // The two interfaces belong together.
		m.endpoint(toHost|(data+1), interrupt),
		descriptor(interfaceType, first+1, 0, 2, serialDataClass, 0, 0, 0),
		m.endpoint(toHost|data, bulk),
		m.endpoint(data, bulk))
}
