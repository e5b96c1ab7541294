package portflag

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/netserial"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
)

// AddPorts adds --ports to a command that has --port.
func AddPorts(cmd *cobra.Command, ports *[]string) {
	cmd.Flags().Var(portList{ports}, "ports", "several cameras' ports, separated by commas, to trigger together")
	_ = cmd.RegisterFlagCompletionFunc("ports", completePorts)
	cmd.Args = cobra.MatchAll(func(cmd *cobra.Command, _ []string) error {
		if *ports != nil && cmd.Flags().Changed("port") {
			return cmdutil.Usagef("--port and --ports cannot be used together; name every camera in --ports")
		}
		return nil
	}, cmd.Args)
}

// completePorts offers the adapters that the list does not have yet.
func completePorts(_ *cobra.Command, _ []string, typed string) (lists []string, _ cobra.ShellCompDirective) {
	before := typed[:strings.LastIndex(typed, ",")+1]
	for _, name := range CompleteFaults(typed[len(before):], ucamsim.Faults) {
		lists = append(lists, before+name)
	}
	adapters, _ := devices.List()
	for _, a := range devices.OfKind(adapters, devices.USBSerial, devices.Serial) {
		if !strings.Contains(before, a.Path+",") {
			lists = append(lists, before+a.Path)
		}
	}
	return append(lists, before+transport.SimName), cobra.ShellCompDirectiveNoSpace
}

type portList struct{ ports *[]string }

func (l portList) Type() string { return "PORT,..." }

func (l portList) String() string { return strings.Join(*l.ports, ",") }

// Set adds a list to those of the flag's earlier uses. A device that one of those has named is not added again.
func (l portList) Set(text string) error {
	ports := slices.Clone(*l.ports)
	named := map[string]string{}
	for port := range strings.SplitSeq(text, ",") {
		if port = strings.TrimSpace(port); port == "" {
			return errors.New("a port in the list is empty")
		}
		device := deviceOf(port)
		switch first, twice := named[device]; {
		case !twice, transport.IsSim(port): // each sim is a camera of its own
		case first == port:
			return fmt.Errorf("%s is named twice", port)
		default:
			return fmt.Errorf("%s and %s are the same device", first, port)
		}
		named[device] = port
		isSame := func(earlier string) bool { return deviceOf(earlier) == device }
		if transport.IsSim(port) || !slices.ContainsFunc(*l.ports, isSame) {
			ports = append(ports, port)
		}
	}
	if err := checkPortList(ports, ucamsim.Faults); err != nil {
		return err
	}
	*l.ports = ports
	return nil
}

// deviceOf gives the names of one device the same text.
func deviceOf(port string) string {
	if _, address, remote := strings.Cut(netserial.WithoutOptions(port), "://"); remote {
		return strings.ToLower(address)
	}
	if transport.IsSim(port) {
		return transport.SimName
	}
	if runtime.GOOS == "windows" {
		return strings.ToLower(strings.TrimPrefix(port, `\\.\`))
	}
	if device, err := filepath.EvalSymlinks(port); err == nil {
		port = device
	}
	port, _ = filepath.Abs(port)
	return port
}
