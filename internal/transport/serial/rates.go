package serial

import "slices"

var macStandardRates = []int{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400}

// rateSteps lists the rates to set in turn. On its way to a non-standard rate the serial library sends
// the old one again, by a call in which macOS rejects some of the uCAM's.
func rateSteps(system string, baud int) []int {
	if system == "darwin" && !slices.Contains(macStandardRates, baud) {
		return []int{9600, baud}
	}
	return []int{baud}
}
