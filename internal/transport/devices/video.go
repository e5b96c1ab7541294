package devices

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/transport/wire"
)

// These directories hold udev's links to video devices.
const (
	videoByID   = "/dev/v4l/by-id/"
	videoByPath = "/dev/v4l/by-path/"
)

// ListVideo finds the host's video devices without opening any. It leaves out a USB board's metadata nodes.
func ListVideo() []Adapter { return sorted(listVideo("/")) }

// FollowVideo is Follow for a video device.
func FollowVideo(device string) func() (string, error) {
	node, _ := filepath.EvalSymlinks(device)
	return follow(device, node, ListVideo)
}

// VideoSpeed gives the speed of a video device's USB link in Mbit/s, or "" if it has none.
func VideoSpeed(device string) string {
	node, _ := filepath.EvalSymlinks(device)
	for _, a := range ListVideo() {
		if a.Path == node {
			return a.speed
		}
	}
	return ""
}

// VideoBeside finds the one video device that is part of the same USB device as a serial port.
func VideoBeside(port string) (string, error) {
	node, _ := filepath.EvalSymlinks(port)
	ports, _ := listAdapters()
	return videoBeside(port, node, ports, ListVideo())
}

// videoBeside is VideoBeside for a port whose links lead to node, given the host's serial ports and video devices.
func videoBeside(port, node string, ports, videos []Adapter) (string, error) {
	var beside []Adapter
	if at := slices.IndexFunc(ports, func(a Adapter) bool { return a.Path == node && a.socket != "" }); at >= 0 {
		beside = slices.DeleteFunc(slices.Clone(videos), func(v Adapter) bool { return v.socket != ports[at].socket })
	}
	const advice = "name a device with --video or CAMCTL_VIDEO; '--video sim' is a simulated picture"
	switch {
	case len(beside) == 1:
		return beside[0].Path, nil
	case len(beside) > 1:
		return "", wire.Unavailable(advice,
			"several video devices are on the same USB board as %s: %s", port, nameAdapters(beside))
	case len(videos) > 0:
		return "", wire.Unavailable(advice,
			"no video device is on the same USB board as %s; others: %s", port, nameAdapters(videos))
	}
	return "", wire.Unavailable(noVideoAdvice, "no video device found")
}

func nameAdapters(adapters []Adapter) string {
	var all []string
	for _, a := range adapters {
		all = append(all, a.label())
	}
	return strings.Join(all, ", ")
}
