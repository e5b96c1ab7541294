package devices

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/transport/sysfile/sysfiletest"
	"github.com/camctl/camctl/internal/transport/wire"
)

// uvcBoard describes a USB device with a capture node and a metadata node, and a serial port if tty names one.
func uvcBoard(socket, name string, node int, tty string) map[string]string {
	usb := "sys/devices/usb1/" + socket
	files := map[string]string{
		usb + "/idVendor": "04b4", usb + "/idProduct": "00f9", usb + "/serial": name,
		usb + "/video/bInterfaceNumber": "00", usb + "/video/driver": "-> sys/bus/usb/drivers/uvcvideo",
		usb + "/acm/bInterfaceNumber": "02",
	}
	for index := range 2 {
		dir := fmt.Sprint("sys/class/video4linux/video", node+index)
		files[dir+"/device"] = "-> " + usb + "/video"
		files[dir+"/name"] = name
		files[dir+"/index"] = fmt.Sprint(index)
	}
	if tty != "" {
		files["sys/class/tty/"+tty+"/device"] = "-> " + usb + "/acm"
	}
	return files
}

func hostWith(t *testing.T, boards ...map[string]string) string {
	files := map[string]string{}
	for _, board := range boards {
		maps.Copy(files, board)
	}
	return sysfiletest.FakeRoot(t, files)
}

func TestVideoBeside(t *testing.T) {
	root := hostWith(t, uvcBoard("1-1", "Webcam", 0, ""), uvcBoard("1-2", "NeoHD", 2, "ttyACM0"), map[string]string{
		"sys/devices/usb1/1-3/idVendor": "0403", "sys/class/tty/ttyUSB0/device": "-> sys/devices/usb1/1-3",
		"sys/class/video4linux/video4/name": "unicam", "sys/class/video4linux/v4l-subdev0/name": "sensor",
		"sys/devices/pnp0/dev": "", "sys/class/tty/ttyS0/device": "-> sys/devices/pnp0",
	})
	ports, videos := listSerial(root), listVideo(root)
	if got, err := videoBeside("/dev/serial/by-id/x", "/dev/ttyACM0", ports, videos); got != "/dev/video2" {
		t.Errorf("got %q, %v", got, err)
	}
	for _, port := range []string{"/dev/ttyUSB0", "/dev/ttyS0", "tcp://host:1"} {
		_, err := videoBeside(port, port, ports, videos)
		const others = "others: /dev/video0 (Webcam), /dev/video2 (NeoHD), /dev/video4 (unicam)"
		if !errors.Is(err, wire.ErrUnavailable) || !strings.HasSuffix(err.Error(), others) {
			t.Errorf("%s: %v", port, err)
		}
	}
	videos = append(videos, Adapter{Path: "/dev/video6", socket: "1-2"})
	_, err := videoBeside("/dev/ttyACM0", "/dev/ttyACM0", ports, videos)
	if err == nil || !strings.Contains(err.Error(), "several") {
		t.Errorf("two streams on one board: %v", err)
	}
}

func TestFollowVideo(t *testing.T) {
	root := hostWith(t, uvcBoard("1-2", "NeoHD", 0, ""))
	find := follow("/dev/video0", "/dev/video0", func() []Adapter { return listVideo(root) })
	root = hostWith(t, uvcBoard("1-1", "Webcam", 0, ""))
	if got, err := find(); !errors.Is(err, wire.ErrUnavailable) {
		t.Errorf("with a webcam under its name: %q, %v", got, err)
	}
	root = hostWith(t, uvcBoard("1-1", "Webcam", 0, ""), uvcBoard("1-4", "NeoHD", 2, ""))
	if got, err := find(); got != "/dev/video2" {
		t.Errorf("plugged in again: %q, %v", got, err)
	}
}

func TestFollowVideoToUSB2(t *testing.T) {
	inPort := func(socket, port, peer string) map[string]string {
		files := uvcBoard(socket, "0", 0, "")
		files["sys/devices/usb1/"+socket+"/port"] = "-> sys/ports/" + port
		files["sys/ports/"+port+"/peer"] = "-> sys/ports/" + peer
		return files
	}
	root := hostWith(t, inPort("2-1", "usb2-port1", "usb1-port3"))
	find := follow("/dev/video0", "/dev/video0", func() []Adapter { return listVideo(root) })
	root = hostWith(t, inPort("1-1", "usb1-port1", "usb2-port2"))
	if got, err := find(); !errors.Is(err, wire.ErrUnavailable) {
		t.Errorf("in another socket: %q, %v", got, err)
	}
	root = hostWith(t, inPort("1-3", "usb1-port3", "usb2-port1"))
	if got, err := find(); got != "/dev/video0" {
		t.Errorf("in the same socket: %q, %v", got, err)
	}
}

func TestOnlyAVideoBoardCountsAsOnePort(t *testing.T) {
	for class, want := range map[string]string{"0e": "/dev/ttyACM1", "ff": ""} {
		const usb = "sys/devices/usb1/1-1"
		got, _ := OnlyUSBSerial(listSerial(sysfiletest.FakeRoot(t, map[string]string{
			usb + "/idVendor": "04b4", usb + "/1-1:1.0/bInterfaceClass": class,
			usb + "/1-1:1.2/bInterfaceNumber": "02", "sys/class/tty/ttyACM1/device": "-> " + usb + "/1-1:1.2",
			usb + "/1-1:1.4/bInterfaceNumber": "04", "sys/class/tty/ttyACM0/device": "-> " + usb + "/1-1:1.4",
		})))
		if got != want {
			t.Errorf("beside an interface of class %s: got %q", class, got)
		}
	}
}
