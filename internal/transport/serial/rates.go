package serial

import "slices"

// macStandardRates are the rates that macOS accepts in a tty's ordinary settings.
var macStandardRates = []int{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400}

// rateSteps lists the rates to set, one after another, to arrive at baud. Before it sets a non-standard rate on macOS,
// the serial library applies the old rate again, with a call that rejects some of the uCAM's rates. Going by way of
// 9600 avoids that. The system is a parameter so that the rule can be tested anywhere.
func rateSteps(system string, baud int) []int {
	if system == "darwin" && !slices.Contains(macStandardRates, baud) {
		return []int{9600, baud}
	}
	return []int{baud}
}
