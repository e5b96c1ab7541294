package wire

import (
	"fmt"
	"strings"
)

// Facts are what the host knows about a port, apart from the camera on it. They explain a failure.
type Facts struct {
	Port      string
	Chip      string   // the adapter's, such as "CH340", if known
	Server    bool     // the port is a serial server's
	FixedRate bool     // camctl cannot change its rate
	Console   bool     // the kernel prints its messages there
	Holders   []Holder // other processes that have it open, and may be taking its bytes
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
		parts, advice = []string{"is also open in " + NameHolders(f.Holders)}, "stop that program, as it can take the camera's replies"
	}
	if f.Console {
		parts, advice = append(parts, "is a system console"), "take it out of the kernel's console= option and stop its getty, or use another port"
	}
	if len(parts) == 0 {
		return "", ""
	}
	return f.Port + " " + strings.Join(parts, ", and "), advice
}
