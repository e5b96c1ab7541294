package portflag

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/netserial"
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

// portList is the pflag.Value of --ports.
type portList struct{ ports *[]string }

func (l portList) Type() string { return "PORT,..." }

func (l portList) String() string { return strings.Join(*l.ports, ",") }

// Set adds a list of ports to those from earlier uses of the flag. Naming a device twice within one list is an error,
// but a device that an earlier list has named is only skipped. "sim" may repeat, since each is a camera of its own.
func (l portList) Set(text string) error {
	ports := slices.Clone(*l.ports)
	firstNames := map[string]string{} // The key is a device, and the value is its name in this list.
	for port := range strings.SplitSeq(text, ",") {
		port = strings.TrimSpace(port)
		if port == "" {
			return errors.New("a port in the list is empty")
		}
		if transport.IsSim(port) {
			ports = append(ports, port)
			continue
		}
		device := deviceOf(port)
		if first, twice := firstNames[device]; twice {
			if first == port {
				return fmt.Errorf("%s is named twice", port)
			}
			return fmt.Errorf("%s and %s are the same device", first, port)
		}
		firstNames[device] = port
		if !slices.ContainsFunc(*l.ports, func(earlier string) bool { return deviceOf(earlier) == device }) {
			ports = append(ports, port)
		}
	}
	if err := checkPortList(ports, ucamsim.Faults); err != nil {
		return err
	}
	*l.ports = ports
	return nil
}

// deviceOf returns a text that is the same for every name of one device, such as a path and a link to it.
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
