//go:build !linux

package transport

func openGPIO(string, int) (*ResetLine, error) {
	return nil, Unavailable("use dtr or rts", "GPIO lines are not supported on this system, only on Linux")
}
