package cli

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/wiretest"
)

func splitWords(line string) []string {
	args := shellWord.FindAllString(line, -1)
	for i := range args {
		args[i] = strings.Trim(args[i], `"'`)
	}
	return args
}

func runOnSimulators(t *testing.T, line string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Run(t.Context(), splitWords(line), System{Stdout: &out, Stderr: &errs, Getenv: func(name string) string {
		return map[string]string{"CAMCTL_PORT": "sim", "CAMCTL_I2C_BUS": "sim"}[name]
	}})
	return code, out.String(), errs.String()
}

func TestRulesOfOtherSystems(t *testing.T) {
	noData := fmt.Errorf("write: %w", syscall.Errno(232))
	if !isClosedPipe("windows", noData) || isClosedPipe("linux", noData) ||
		!isClosedPipe("darwin", syscall.EPIPE) || isClosedPipe("windows", errors.New("full")) {
		t.Error("a closed pipe is misjudged")
	}
	if cobra.MousetrapHelpText != "" {
		t.Error("a shortcut's arguments would be ignored")
	}
}

func TestWarnings(t *testing.T) {
	for flags, want := range map[string]string{
		"snap -o f%d.jpg --count 2":        "-o 'f%n.jpg'",
		"snap -o %m%d-%H%M.jpg --count 2":  "",
		"snap -o %d/%n.jpg --count 2":      "",
		"snap -o day%d.jpg":                "",
		"snap -o x.png":                    "will hold a JPEG",
		"raw -o x.bmp":                     "will hold RAW bytes",
		"raw --chroma unsigned":            "--format crycby",
		"snap -output":                     "two dashes: --output",
		"snap -o --verify":                 "not as a flag",
		"snap -o ~/%n.jpg":                 "$HOME/%n.jpg",
		"snap --exec-timeout 1s -oimg.jpg": "without --exec",
	} {
		wiretest.Run(t, flags, func(t *testing.T) {
			t.Chdir(t.TempDir())
			code, _, said := runOnSimulators(t, "ucam -q "+flags)
			if code != exitOK || !strings.Contains(said, want) || strings.Count(said, "camctl: warning: ") != min(1, len(want)) {
				t.Errorf("exit %d: %s", code, said)
			}
		})
	}
}

func TestAHintNeverAdvisesWhatJustFailed(t *testing.T) {
	err := hint.WithCauses(errors.New("no answer"),
		hint.Cause{What: "it has hung", Cure: "try", Command: "ucam reset --full"},
		hint.Cause{What: "it has no power", Cure: "check the supply"},
		hint.Cause{Cure: "replace it"})
	const firstTwo = "it has hung: try 'camctl ucam reset --full'; or it has no power: check the supply"
	for typed, want := range map[string]string{
		"ucam reset -p sim --full": "it has no power: check the supply; or replace it",
		"ucam reset":               firstTwo,
		"ucam snap":                firstTwo,
	} {
		if got := hintFor(cmdline.Read(Commands(), splitWords(typed)), err); got != want {
			t.Errorf("%s: got %q", typed, got)
		}
	}
}

func TestHelpFitsEightyColumns(t *testing.T) {
	walk(Commands(), func(cmd *cobra.Command) {
		_, help, _ := runOnSimulators(t, "help"+strings.TrimPrefix(cmd.CommandPath(), "camctl"))
		for line := range strings.SplitSeq(help, "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s: %s", cmd.CommandPath(), line)
			}
		}
		unwrap := func(text string) string { return strings.Join(strings.Fields(text), " ") }
		if help == "" || !strings.Contains(unwrap(help), unwrap(cmd.Long)) {
			t.Errorf("%s lost words:\n%s", cmd.CommandPath(), help)
		}
	})
}

func TestAFaultStandsApartFromItsEffect(t *testing.T) {
	_, help, _ := runOnSimulators(t, "sim visca --help")
	if !strings.Contains(help, "zoom-shifts-focus*  ") {
		t.Error(help)
	}
}
