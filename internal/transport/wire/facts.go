package wire

import (
	"fmt"
	"strings"
)

// Facts are what the host knows about a port, apart from the camera on it. They explain a failure.
type Facts struct {
	Port string
	// Chip names the adapter's chip, such as "CH340", if that is known.
	Chip string
	// Server is true if the port is reached through a serial server.
	Server bool
	// FixedRate is true if camctl cannot change the port's rate.
	FixedRate bool
	// Console is true if the kernel prints its messages on the port.
	Console bool
	// Holders are the other processes that have the port open, and may be taking its bytes.
	Holders []Holder
}

// Holder is a process that has a device open.
type Holder struct {
	PID     int
	Command string
}

func (h Holder) String() string { return fmt.Sprintf("pid %d (%s)", h.PID, h.Command) }

// NameHolders lists the first few holders for an error message.
func NameHolders(holders []Holder) string {
	const most = 3
	var names []string
	for _, h := range holders[:min(len(holders), most)] {
		names = append(names, h.String())
	}
	if len(holders) > most {
		names = append(names, fmt.Sprint(len(holders)-most, " more"))
	}
	return strings.Join(names, " and ")
}

// Interference says who else is using the port, and what to do about it. Both are "" if nobody is.
func (f Facts) Interference() (seen, advice string) {
	var parts []string
	if len(f.Holders) > 0 {
		parts = append(parts, "is also open in "+NameHolders(f.Holders))
		advice = "stop that program, as it can take the camera's replies"
	}
	if f.Console {
		parts = append(parts, "is a system console")
		advice = "take it out of the kernel's console= option and stop its getty, or use another port"
	}
	if len(parts) == 0 {
		return "", ""
	}
	return f.Port + " " + strings.Join(parts, ", and "), advice
}
