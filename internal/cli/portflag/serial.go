// Package portflag has the flags that choose a camera's port: --port, --ports, --baud and --lock-wait, with their
// environment variables and shell completions. Start with serial.go.
package portflag

import (
	"cmp"
	"time"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/transport/devices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/transport"
)

// Line says how to reach a serial camera.
type Line struct {
	Port     string
	Baud     int
	LockWait time.Duration
}

// SerialFlags choose a Line for one camera family.
type SerialFlags struct {
	Family string // as in CAMCTL_<Family>_PORT
	Bauds  []int
	Faults []sim.FaultInfo // of the family's simulator
	Given  Line

	flags *pflag.FlagSet
}

// AddTo adds --port, --baud and --lock-wait to a group of commands.
func (s *SerialFlags) AddTo(cmd *cobra.Command, baudUsage string) {
	s.flags = cmd.PersistentFlags()
	s.flags.VarP(flagtype.Parsed(&s.Given.Port, "PORT", s.parsePort), "port", "p", "a device, tcp://HOST:PORT, rfc2217://HOST:PORT, sim or sim:FAULT,... (default: the only USB serial adapter)")
	s.flags.VarP(flagtype.Parsed(&s.Given.Baud, "RATE", s.parseBaud), "baud", "b", baudUsage)
	AddLockWait(cmd, &s.Given.LockWait)
	flagtype.CompleteFlag(cmd, "baud", flagtype.Names(s.Bauds))
	_ = cmd.RegisterFlagCompletionFunc("port", s.completePort)
}

func (s *SerialFlags) parsePort(text string) (string, error) { return text, CheckPort(text, s.Faults) }

func (s *SerialFlags) completePort(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	if names := CompleteFaults(typed, s.Faults); names != nil {
		return names, cobra.ShellCompDirectiveNoFileComp
	}
	return deviceNames(devices.USBSerial, devices.Serial), cobra.ShellCompDirectiveDefault
}

func (s *SerialFlags) parseBaud(text string) (int, error) { return flagtype.ParseChoice(text, s.Bauds) }

// NamesPort reports whether the user named a port, by flag or by variable.
func (s *SerialFlags) NamesPort(app *cmdutil.App) bool {
	return cmp.Or(s.Given.Port, app.Getenv("CAMCTL_"+s.Family+"_PORT"), app.Getenv("CAMCTL_PORT")) != ""
}

// Baud is the rate from the flag, or else from the environment.
func (s *SerialFlags) Baud(app *cmdutil.App) (int, error) {
	if s.flags.Changed("baud") {
		return s.Given.Baud, nil
	}
	return cmdutil.FromEnv(app, s.Given.Baud, s.parseBaud, "CAMCTL_"+s.Family+"_BAUD")
}

// Resolve fills in from the environment, and then from the adapters present, what the flags left open.
func (s *SerialFlags) Resolve(app *cmdutil.App) (line Line, err error) {
	defer func() { app.Out.SetPort(line.Port) }()
	line = s.Given
	line.Baud, err = s.Baud(app)
	if err == nil && line.Port == "" {
		line.Port, err = cmdutil.FromEnv(app, "", s.parsePort, "CAMCTL_"+s.Family+"_PORT", "CAMCTL_PORT")
	}
	if err != nil || line.Port != "" {
		return line, err
	}
	adapters, err := devices.List()
	if err == nil {
		line.Port, err = devices.OnlyUSBSerial(adapters)
	}
	return line, err
}

// AddLockWait adds --lock-wait to a group of commands.
func AddLockWait(cmd *cobra.Command, wait *time.Duration) {
	*wait = 10 * time.Second
	cmd.PersistentFlags().Var(flagtype.Duration(wait, 0), "lock-wait", "how long to wait for another user of the device")
}

// CompleteDevice offers the host's adapters of these kinds, and the simulator, for a flag.
func CompleteDevice(cmd *cobra.Command, flag string, directive cobra.ShellCompDirective, kinds ...devices.Kind) {
	_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return deviceNames(kinds...), directive
	})
}

func deviceNames(kinds ...devices.Kind) (paths []string) {
	adapters, _ := devices.List()
	for _, adapter := range devices.OfKind(adapters, kinds...) {
		paths = append(paths, adapter.Path)
	}
	return append(paths, transport.SimName)
}
