//go:build kernel && linux

package kernel

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
)

// control is a USB control request. For one that reads, the handler fills data.
type control struct {
	kind         byte // standardRequest, classRequest or vendorRequest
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
	usbipSubmit, usbipReplyOffset                = 1, 2
	standardRequest, classRequest, vendorRequest = 0x00, 0x20, 0x40
	typeMask                                     = 0x60
	getDescriptor                                = 6
)

// usbSpeed is the kernel's number for a speed.
type usbSpeed int

const fullSpeed, highSpeed, superSpeed usbSpeed = 2, 3, 5

// usbDevice is the far end of a port on the kernel's virtual host controller.
type usbDevice struct {
	descriptors map[byte][]byte // by type
	handle      func(control)   // gets every control request but those for descriptors
	receive     func(endpoint uint32, data []byte)

	mu      sync.Mutex
	conn    *os.File
	waiting map[uint32][]usbipHeader // the host's reads, by endpoint
	unsent  map[uint32][][]byte
}

var nextHubPort int

// plugIn gives the kernel a device that has only a control endpoint, and handles its vendor requests.
func plugIn(t *testing.T, vendor, product uint16, handle func(control)) {
	t.Helper()
	le := binary.LittleEndian
	device := le.AppendUint16(le.AppendUint16([]byte{18, 1, 0x10, 0x01, 0xFF, 0, 0, 64}, vendor), product)
	d := &usbDevice{descriptors: map[byte][]byte{
		1: append(device, 0, 1, 0, 0, 0, 1),
		2: {9, 2, 18, 0, 1, 1, 0, 0x80, 10, 9, 4, 0, 0, 0, 0xFF, 0, 0, 0}, // one configuration, one interface
	}}
	d.handle = func(c control) {
		if c.kind == vendorRequest {
			handle(c)
		}
	}
	d.attach(t, nextHubPort, fullSpeed)
	nextHubPort++
}

// attach plugs the device into a socket. Closing conn unplugs it.
func (d *usbDevice) attach(t *testing.T, socket int, speed usbSpeed) {
	t.Helper()
	const portsPerHub = 15 // Debian's kernel has this many. Those of the USB 3 hub follow those of the USB 2 hub.
	if speed == superSpeed {
		socket += portsPerHub
	}
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	order := fmt.Appendf(nil, "%d %d %d %d", socket, pair[1], socket+1, speed)
	must(t, os.WriteFile("/sys/devices/platform/vhci_hcd.0/attach", order, 0))
	must(t, unix.Close(pair[1]))
	must(t, unix.SetNonblock(pair[0], true)) // This lets Close interrupt a read.
	d.conn = os.NewFile(uintptr(pair[0]), "usbip")
	d.waiting, d.unsent = map[uint32][]usbipHeader{}, map[uint32][][]byte{}
	go func() {
		for d.serveRequest() == nil {
			continue
		}
	}()
}

func (d *usbDevice) serveRequest() error {
	var request usbipHeader
	if err := binary.Read(d.conn, binary.BigEndian, &request); err != nil {
		return err
	}
	if request.Command != usbipSubmit {
		d.cancel(request)
		return nil
	}
	reads := request.Direction == 1
	if reads && request.Endpoint != 0 {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.waiting[request.Endpoint] = append(d.waiting[request.Endpoint], request)
		d.deliver(request.Endpoint)
		return nil
	}
	data := make([]byte, request.Length)
	if !reads {
		if _, err := io.ReadFull(d.conn, data); err != nil {
			return err
		}
	}
	var status unix.Errno
	switch setup := request.Setup; {
	case request.Endpoint != 0:
		d.receive(request.Endpoint, data)
	case setup[0]&typeMask == standardRequest && setup[1] == getDescriptor:
		data = data[:copy(data, d.descriptors[setup[3]])]
		if len(data) == 0 {
			status = unix.EPIPE
		}
	default:
		d.handle(control{
			kind: setup[0] & typeMask, request: setup[1], reads: reads, data: data,
			value: binary.LittleEndian.Uint16(setup[2:]), index: binary.LittleEndian.Uint16(setup[4:]),
		})
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.reply(request, status, data)
	return nil
}

// cancel withdraws a read, unless it has been answered.
func (d *usbDevice) cancel(request usbipHeader) {
	d.mu.Lock()
	defer d.mu.Unlock()
	var status unix.Errno
	for endpoint, reads := range d.waiting {
		at := slices.IndexFunc(reads, func(r usbipHeader) bool { return r.Sequence == uint32(request.FlagsOrStatus) })
		if at >= 0 {
			d.waiting[endpoint], status = slices.Delete(reads, at, at+1), unix.ECONNRESET
		}
	}
	d.reply(request, status, nil)
}

// send queues transfers on an endpoint, each of which answers one read.
func (d *usbDevice) send(endpoint uint32, transfers ...[]byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.unsent[endpoint] = append(d.unsent[endpoint], transfers...)
	d.deliver(endpoint)
}

// drained reports whether the host has read all that was sent on an endpoint.
func (d *usbDevice) drained(endpoint uint32) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.unsent[endpoint]) == 0
}

func (d *usbDevice) discard(endpoint uint32) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.unsent[endpoint] = nil
}

// deliver answers the host's waiting reads with the queued transfers. The caller must hold mu.
func (d *usbDevice) deliver(endpoint uint32) {
	for len(d.waiting[endpoint]) > 0 && len(d.unsent[endpoint]) > 0 {
		d.reply(d.waiting[endpoint][0], 0, d.unsent[endpoint][0])
		d.waiting[endpoint], d.unsent[endpoint] = d.waiting[endpoint][1:], d.unsent[endpoint][1:]
	}
}

// reply answers one request, and ignores a failure, which only unplugging causes. The caller must hold mu.
func (d *usbDevice) reply(request usbipHeader, status unix.Errno, data []byte) {
	message, _ := binary.Append(nil, binary.BigEndian, usbipHeader{
		Command: request.Command + usbipReplyOffset, Sequence: request.Sequence,
		FlagsOrStatus: -int32(status), Length: uint32(len(data)),
	})
	if request.Direction == 1 {
		message = append(message, data...)
	}
	_, _ = d.conn.Write(message)
}
