//go:build kernel && linux

package kernel

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// control is a USB control request. For one that reads, the handler fills data.
type control struct {
	request      byte
	reads        bool
	value, index uint16
	data         []byte
}

// usbipHeader starts every USB/IP message, in both directions.
type usbipHeader struct {
	Command, Sequence, Device, Direction, Endpoint uint32
	FlagsOrStatus                                  int32
	Length                                         uint32
	_                                              [3]uint32
	Setup                                          [8]byte
}

const (
	usbipSubmit, usbipReplyOffset = 1, 2
	vendorRequest, typeMask       = 0x40, 0x60
	getDescriptor                 = 6
)

var nextHubPort int

// plugIn gives the kernel's virtual host controller a device that has only a control endpoint.
func plugIn(t *testing.T, vendor, product uint16, handle func(control)) {
	t.Helper()
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	const fullSpeed = 2
	must(t, os.WriteFile("/sys/devices/platform/vhci_hcd.0/attach", fmt.Appendf(nil, "%d %d %d %d", nextHubPort, pair[1], nextHubPort+1, fullSpeed), 0))
	nextHubPort++

	le := binary.LittleEndian
	device := le.AppendUint16(le.AppendUint16([]byte{18, 1, 0x10, 0x01, 0xFF, 0, 0, 64}, vendor), product)
	descriptors := map[byte][]byte{
		1: append(device, 0, 1, 0, 0, 0, 1),
		2: {9, 2, 18, 0, 1, 1, 0, 0x80, 10, 9, 4, 0, 0, 0, 0xFF, 0, 0, 0}, // one configuration, one interface
	}
	go func() {
		for conn := os.NewFile(uintptr(pair[0]), "usbip"); serveRequest(conn, descriptors, handle) == nil; {
			continue
		}
	}()
}

func serveRequest(conn io.ReadWriter, descriptors map[byte][]byte, handle func(control)) error {
	var request usbipHeader
	if err := binary.Read(conn, binary.BigEndian, &request); err != nil {
		return err
	}
	reply := usbipHeader{Command: request.Command + usbipReplyOffset, Sequence: request.Sequence}
	if request.Command != usbipSubmit {
		return binary.Write(conn, binary.BigEndian, reply)
	}
	setup := request.Setup
	c := control{
		request: setup[1], reads: request.Direction == 1, data: make([]byte, request.Length),
		value: binary.LittleEndian.Uint16(setup[2:]), index: binary.LittleEndian.Uint16(setup[4:]),
	}
	if !c.reads {
		if _, err := io.ReadFull(conn, c.data); err != nil {
			return err
		}
	}
	if setup[0]&typeMask == vendorRequest {
		handle(c)
	} else if c.request == getDescriptor {
		if c.data = c.data[:copy(c.data, descriptors[setup[3]])]; len(c.data) == 0 {
			reply.FlagsOrStatus = -int32(unix.EPIPE)
		}
	}
	reply.Length = uint32(len(c.data))
	message, _ := binary.Append(nil, binary.BigEndian, reply)
	if c.reads {
		message = append(message, c.data...)
	}
	_, err := conn.Write(message)
	return err
}
