package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/transport"
)

// serialFlags choose a serial port for one camera family.
type serialFlags struct {
	family   string // as in CAMCTL_<family>_PORT
	port     string
	baud     int
	lockWait time.Duration
}

func (s *serialFlags) addTo(cmd *cobra.Command, bauds []int, baudUsage string) {
	flags := cmd.PersistentFlags()
	flags.VarP(textFlag(&s.port, "PORT", transport.CheckName), "port", "p",
		"a device, tcp://HOST:PORT or sim (default: the only USB serial adapter)")
	flags.VarP(checkedFlag[int]{&s.baud, "RATE", func(text string) (int, error) { return parseChoice(text, bauds) }}, "baud", "b", baudUsage)
	addLockWait(cmd, &s.lockWait)
	completeFlag(cmd, "baud", names(bauds))
	_ = cmd.RegisterFlagCompletionFunc("port", func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return adapterPaths(transport.USBSerial, transport.Serial), cobra.ShellCompDirectiveDefault
	})
}

func addLockWait(cmd *cobra.Command, wait *time.Duration) {
	*wait = 10 * time.Second
	cmd.PersistentFlags().Var(durationFlag(wait, 0), "lock-wait", "how long to wait for another user of the device")
}

// resolve fills in from the environment, and then from the adapters present, what the flags left open.
func (s *serialFlags) resolve(a *app, cmd *cobra.Command) error {
	if err := a.fromEnv(cmd.Flag("baud"), "CAMCTL_"+s.family+"_BAUD"); err != nil {
		return err
	}
	if err := a.fromEnv(cmd.Flag("port"), "CAMCTL_"+s.family+"_PORT", "CAMCTL_PORT"); err != nil || s.port != "" {
		return err
	}
	adapters, err := transport.List()
	if err == nil {
		s.port, err = transport.OnlyUSBSerial(adapters)
	}
	return err
}
