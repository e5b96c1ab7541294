package portflag

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/netserial"
)

// CheckPort refuses a port's name that could never open, without touching anything.
// The faults are those that the simulator of the command's camera knows.
func CheckPort(name string, faults []sim.FaultInfo) error {
	if err := cmp.Or(flagtype.CheckNotEmpty(name), netserial.CheckName(name)); err != nil || !transport.IsSim(name) {
		return err
	}
	_, err := sim.PortFaults(faults, name)
	return err
}

// checkPortList calls CheckPort for each port of --ports. It also refuses "sim:FAULT,FAULT",
// because in --ports a comma starts the next port, and the second fault would be opened as a device.
func checkPortList(ports []string, faults []sim.FaultInfo) error {
	for i, port := range ports {
		if err := CheckPort(port, faults); err != nil {
			return err
		}
		if i == 0 || !hasFaults(ports[i-1]) {
			continue
		}
		if _, err := sim.ParseFaults(faults, port); err == nil {
			return fmt.Errorf("%s is a fault, not a port: in --ports, each simulator takes one fault", port)
		}
	}
	return nil
}

func hasFaults(port string) bool { return transport.IsSim(port) && strings.Contains(port, ":") }

// CompleteFaults offers each fault as the next one in a port's name, once "sim:" has been typed.
func CompleteFaults(typed string, faults []sim.FaultInfo) (names []string) {
	if !hasFaults(typed) {
		return nil
	}
	before := typed[:max(strings.Index(typed, ":"), strings.LastIndex(typed, ","))+1]
	for _, fault := range faults {
		if name := before + string(fault.Name); strings.HasPrefix(name, typed) {
			names = append(names, name+"\t"+fault.Effect)
		}
	}
	return names
}
