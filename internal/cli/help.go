package cli

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/layout"
)

// printHelp wraps every command's help to fit the terminal.
func printHelp(out *console.Console, cmd *cobra.Command) {
	text := strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short)) + "\n"
	if cmd.Runnable() || cmd.HasSubCommands() {
		text += "\n" + usage(cmd)
	}
	// Stdout remembers a failed write, and Run reports it.
	_, _ = io.WriteString(out.Stdout, layout.Help(text, cmd.Root().Name(), out.HelpWidth()))
}

// newHelp replaces cobra's help command, which exits 0 on an unknown topic.
func newHelp() *cobra.Command {
	cmd := cmdutil.Command("help [COMMAND...]", "Show the help for a command or a topic", `
camctl help ucam snap
camctl help exit-codes`)
	find := func(path []string) (topic *cobra.Command, err error) {
		topic = cmd.Root()
		for _, name := range path {
			topic, err = cmdline.Child(topic, name)
			if err != nil {
				return nil, cmdutil.UsageError{Err: err}
			}
		}
		return topic, nil
	}
	cmd.ValidArgsFunction = func(_ *cobra.Command, path []string, _ string) ([]string, cobra.ShellCompDirective) {
		var next []string
		if topic, err := find(path); err == nil {
			next = cmdline.ChildNames(topic)
		}
		return next, cobra.ShellCompDirectiveNoFileComp
	}
	cmd.Args = func(_ *cobra.Command, path []string) error {
		_, err := find(path)
		return err
	}
	cmd.RunE = func(_ *cobra.Command, path []string) error {
		topic, err := find(path)
		if err != nil {
			return err
		}
		topic.InitDefaultHelpFlag()
		return topic.Help()
	}
	return cmd
}

// helpTopics returns the pages of help that describe no command. Cobra treats a command with nothing to run as one.
func helpTopics() []*cobra.Command {
	return []*cobra.Command{{
		Use:   "exit-codes",
		Short: "What each exit code means",
		Long: `0      Done
1      Anything else: output not writable, a failed --exec
2      Bad usage or input
3      Device unavailable: missing, no permission, busy, unplugged, rate unsupported, not a camera
4      The camera did not answer
5      The camera refused
6      Corrupt data after all retries, or a read-back mismatch
7      The camera worked, and a picture or a check missed its limits
128+n  Stopped by signal n, after leaving the camera usable`,
	}, {
		Use:   "environment",
		Short: "The variables that camctl reads",
		Long: `A flag wins over its variable. An empty variable counts as unset.

CAMCTL_UCAM_PORT, CAMCTL_VISCA_PORT  --port for that camera
CAMCTL_PORT                          --port for both
CAMCTL_UCAM_BAUD, CAMCTL_VISCA_BAUD  --baud
CAMCTL_VIDEO                         --video
CAMCTL_I2C_BUS                       --bus
CAMCTL_ADCM_MAP                      --map
CAMCTL_LOG_FORMAT                    --log-format
NO_COLOR                             no colour in a check's rows
XDG_CACHE_HOME                       where hints about each port are kept, such as a uCAM's rate`,
	}}
}

func newCompletion(app *cmdutil.App) *cobra.Command {
	cmd := cmdutil.Command("completion bash|zsh|fish|powershell", "Print a shell's completion script", `
camctl completion bash > camctl.bash`)
	cmd.ValidArgsFunction = cmdutil.CompleteArgs(shells)
	var shell string
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, args []string) (err error) {
		shell, err = flagtype.ParseChoice(args[0], shells)
		if err != nil {
			return cmdutil.Usagef("unknown shell %q: %w", args[0], err)
		}
		return nil
	})
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch root := cmd.Root(); shell {
		case "bash":
			return root.GenBashCompletionV2(app.Out.Stdout, true)
		case "zsh":
			return root.GenZshCompletion(app.Out.Stdout)
		case "fish":
			return root.GenFishCompletion(app.Out.Stdout, true)
		default:
			return root.GenPowerShellCompletionWithDesc(app.Out.Stdout)
		}
	}
	return cmd
}

var shells = []string{"bash", "zsh", "fish", "powershell"}
