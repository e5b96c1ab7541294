package video

import "github.com/camctl/camctl/internal/transport/devices"

// Beside finds the capture device on the same USB board as a serial port.
// If there is not exactly one, the error matches transport.ErrUnavailable and lists the video devices.
func Beside(port string) (device string, err error) { return devices.VideoBeside(port) }

// Follow notes which board is behind device. The result gives the path to open after a replug.
func Follow(device string) func() (string, error) { return devices.FollowVideo(device) }
