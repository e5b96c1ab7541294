// Package portflag has the flags that choose a camera's port: --port, --ports, --baud and --lock-wait, with their
// environment variables and shell completions. Start with serial.go.
package portflag

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
)

// Line says how to reach a serial camera.
type Line struct {
	Port     string
	Baud     int
	LockWait time.Duration
}

// SerialFlags are --port, --baud and --lock-wait for one camera family. Resolve turns them into a Line.
type SerialFlags struct {
	Family string          // Family is the middle of the variables' names, as UCAM is in CAMCTL_UCAM_PORT.
	Bauds  []int           // Bauds are the rates that --baud accepts.
	Faults []sim.FaultInfo // Faults are those that "--port sim:FAULT" accepts.
	Given  Line            // Given holds the flags' defaults, and after parsing their values.

	flags *pflag.FlagSet
}

// AddTo adds --port, --baud and --lock-wait to a group of commands.
func (s *SerialFlags) AddTo(cmd *cobra.Command, baudUsage string) {
	s.flags = cmd.PersistentFlags()
	s.flags.VarP(flagtype.Parsed(&s.Given.Port, "PORT", s.parsePort), "port", "p",
		"a device, tcp://HOST:PORT, rfc2217://HOST:PORT, sim or sim:FAULT,... (default: the only USB serial adapter)")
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

// Baud returns the rate from the flag, or else from the environment, or else the default.
func (s *SerialFlags) Baud(app *cmdutil.App) (int, error) {
	if s.flags.Changed("baud") {
		return s.Given.Baud, nil
	}
	return cmdutil.FromEnv(app, s.Given.Baud, s.parseBaud, "CAMCTL_"+s.Family+"_BAUD")
}

// Resolve returns the Line to use. What the flags leave open comes from the environment, and if that names no port
// either, the port is the host's only USB serial adapter. Resolve also tells the log which port the run is about.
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
	cmd.PersistentFlags().Var(flagtype.Duration(wait, 0), "lock-wait",
		"how long to wait for another user of the device")
}

// CompleteDevice offers the host's adapters of these kinds, and the simulator, for a flag.
func CompleteDevice(cmd *cobra.Command, flag string, directive cobra.ShellCompDirective, kinds ...devices.Kind) {
	_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return deviceNames(kinds...), directive
	})
}

// deviceNames lists the paths of the host's adapters of these kinds, and then the simulator's name.
func deviceNames(kinds ...devices.Kind) (paths []string) {
	adapters, _ := devices.List()
	for _, adapter := range devices.OfKind(adapters, kinds...) {
		paths = append(paths, adapter.Path)
	}
	return append(paths, transport.SimName)
}
