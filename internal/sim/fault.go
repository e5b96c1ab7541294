package sim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/transport"
)

// Fault names a way in which a simulated camera misbehaves.
type Fault string

// FaultInfo describes a Fault.
type FaultInfo struct {
	Name    Fault
	Lasting bool // A lasting fault strikes every time by default, where others strike once.
	Effect  string
}

// Faults holds how many more times each fault will strike.
type Faults map[Fault]int

const always = math.MaxInt

// ParseFaults reads specs of the form NAME, NAME:COUNT or NAME:always.
func ParseFaults(known []FaultInfo, specs ...string) (Faults, error) {
	faults := Faults{}
	for _, spec := range specs {
		name, count, counted := strings.Cut(strings.ToLower(spec), ":")
		i := slices.IndexFunc(known, func(f FaultInfo) bool { return f.Name == Fault(name) })
		if i < 0 {
			return nil, fmt.Errorf("unknown fault %q: choose from %s", name, strings.Join(FaultNames(known), ", "))
		}
		times := 1
		switch {
		case count == "always", !counted && known[i].Lasting:
			times = always
		case counted:
			var err error
			times, err = strconv.Atoi(count)
			if err != nil || times < 1 {
				return nil, fmt.Errorf("bad fault %q: after the colon comes a count from 1, or always", spec)
			}
		}
		faults[known[i].Name] = times
	}
	return faults, nil
}

// PortFaults reads the faults in a simulated port's name: "sim", or "sim:" and specs between commas.
func PortFaults(known []FaultInfo, port string) (Faults, error) {
	list, listed := transport.SimOptions(port)
	if !listed {
		return Faults{}, nil
	}
	specs := strings.Split(list, ",")
	for i, spec := range specs {
		specs[i] = strings.TrimSpace(spec)
	}
	return ParseFaults(known, specs...)
}

// FaultNames lists the names of the known faults.
func FaultNames(known []FaultInfo) []string {
	names := make([]string, len(known))
	for i, f := range known {
		names[i] = string(f.Name)
	}
	return names
}

// Strikes reports whether the fault happens now, and counts it if so.
func (f Faults) Strikes(name Fault) bool {
	if f[name] == 0 {
		return false
	}
	if f[name] != always {
		f[name]--
	}
	return true
}
