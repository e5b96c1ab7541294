package devices

import (
	"path/filepath"
	"strconv"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

const noVideoAdvice = "check the video board and its cable; '--video sim' is a simulated picture"

// listVideo lists the video devices in the sysfs under root.
func listVideo(root string) []Adapter {
	var adapters []Adapter
	nodes, _ := filepath.Glob(filepath.Join(root, "sys/class/video4linux/video[0-9]*"))
	for _, node := range nodes {
		adapter := Adapter{Path: "/dev/" + filepath.Base(node), Kind: Video, Name: sysfile.Attribute(node, "name")}
		device := filepath.Join(node, "device")
		if usb := sysfile.USBParent(device); usb != "" {
			// uvcvideo numbers a board's nodes in pairs: each stream, and then its metadata.
			index := sysfile.Attribute(node, "index")
			if n, _ := strconv.Atoi(index); n%2 == 1 && sysfile.LinkedName(filepath.Join(device, "driver")) == "uvcvideo" {
				continue
			}
			adapter.readUSBIdentity(usb, usbChannel(device)+index)
		}
		adapters = append(adapters, adapter)
	}
	addStablePaths(adapters, linksIn(root, videoByID), linksIn(root, videoByPath))
	return adapters
}
