//go:build kernel && linux

package kernel

import (
	"encoding/binary"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// vivid is a node of the kernel's virtual video driver. It is set up here with amd64's numbers, and with none of
// camctl's code.
type vivid string

const (
	board       vivid = "/dev/video0" // input 0 is HDMI, and 1 is S-Video
	planarBoard vivid = "/dev/video1" // multi-planar HDMI
	webcam      vivid = "/dev/video2" // 5 frames a second
	output      vivid = "/dev/video3"
	metadata    vivid = "/dev/video4"
	touchpad    vivid = "/dev/v4l-touch0"
)

const (
	getFormat, setFormat       = 0xC0D05604, 0xC0D05605
	requestBuffers, setControl = 0xC0145608, 0xC008561C
	queryControl, queryMenu    = 0xC0445624, 0xC02C5625
	setInput                   = 0xC0045627
	nextControl                = 0x80000000
)

func loadVivid(t *testing.T) {
	load(t, "mc", "videodev", "rc-core", "cec", "v4l2-dv-timings", "v4l2-tpg",
		"videobuf2-common", "videobuf2-memops", "videobuf2-vmalloc", "videobuf2-dma-contig", "videobuf2-v4l2",
		"vivid n_devs=3 node_types=1,1,0xa0101 num_inputs=2,1,1 input_types=0xb,3,0 "+
			"num_outputs=1,1,1 output_types=0,0,0 multiplanar=1,2,1 "+
			"vid_cap_nr=0,1,2 vid_out_nr=-1,-1,3 meta_cap_nr=-1,-1,4")
	for _, v := range []vivid{board, planarBoard, webcam} {
		v.choose(t, "OSD Text Mode", "None")
		v.choose(t, "Test Pattern", "100% Colorbar")
	}
}

// open does not use package os, whose poller would start a capture.
func (v vivid) open(t *testing.T) int {
	t.Helper()
	fd, err := unix.Open(string(v), unix.O_RDWR|unix.O_CLOEXEC, 0)
	must(t, err)
	return fd
}

func videoIoctl(fd int, request uintptr, arg unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(arg)); errno != 0 {
		return errno
	}
	return nil
}

func (v vivid) do(t *testing.T, request uintptr, words []uint32) {
	t.Helper()
	fd := v.open(t)
	defer func() { _ = unix.Close(fd) }()
	must(t, videoIoctl(fd, request, unsafe.Pointer(&words[0])))
}

// control gives the id of a control, and the value of the item in its menu, if any.
func (v vivid) control(t *testing.T, name, item string) (id, value uint32) {
	t.Helper()
	fd := v.open(t)
	defer func() { _ = unix.Close(fd) }()
	var control struct {
		id, _  uint32
		name   [32]byte
		_, max uint32
		_      [5]uint32
	}
	for unix.ByteSliceToString(control.name[:]) != name {
		control.id |= nextControl
		if videoIoctl(fd, queryControl, unsafe.Pointer(&control)) != nil {
			t.Fatalf("%s has no control %q", v, name)
		}
	}
	for ; item != ""; value++ {
		menu := struct {
			id, index uint32
			name      [36]byte
		}{id: control.id, index: value}
		if videoIoctl(fd, queryMenu, unsafe.Pointer(&menu)) == nil && unix.ByteSliceToString(menu.name[:]) == item {
			break
		}
		if value > control.max {
			t.Fatalf("%q has no item %q", name, item)
		}
	}
	return control.id, value
}

func (v vivid) choose(t *testing.T, name, item string) {
	t.Helper()
	id, value := v.control(t, name, item)
	v.do(t, setControl, []uint32{id, value})
}

func (v vivid) set(t *testing.T, name string, value uint32) {
	t.Helper()
	id, _ := v.control(t, name, "")
	v.do(t, setControl, []uint32{id, value})
}

// videoFormat is a struct v4l2_format.
type videoFormat [52]uint32

// Words of a videoFormat. The stride is there only in a single-planar one.
const (
	widthWord = iota + 2
	heightWord
	pixelsWord
	fieldWord
	strideWord
)

func (v vivid) format(t *testing.T) (f videoFormat) {
	t.Helper()
	f[0] = 1
	if v == planarBoard {
		f[0] = 9
	}
	v.do(t, getFormat, f[:])
	return f
}

// setFormat changes the given words, and requires that the driver takes them as they are.
func (v vivid) setFormat(t *testing.T, pixels string, words map[int]uint32) {
	t.Helper()
	f := v.format(t)
	clear(f[strideWord:])
	f[pixelsWord] = binary.LittleEndian.Uint32([]byte(pixels))
	for word, value := range words {
		f[word] = value
	}
	asked := f
	v.do(t, setFormat, f[:])
	for word := range strideWord + 1 {
		if asked[word] != 0 && f[word] != asked[word] {
			t.Fatalf("%s made %v of %v", v, f[:strideWord+1], asked[:strideWord+1])
		}
	}
}

// hdmi puts a signal on the HDMI input, and leaves it to camctl to take on its timings.
func (v vivid) hdmi(t *testing.T, mode string) {
	t.Helper()
	v.do(t, setInput, []uint32{0})
	v.choose(t, "DV Timings Signal Mode", "Selected DV Timings")
	v.choose(t, "DV Timings", mode)
}
