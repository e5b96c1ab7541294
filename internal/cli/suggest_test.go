package cli

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/wiretest"
)

func TestOneMistakeGetsALineThatWorks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the lines are quoted for a Unix shell")
	}
	for typed, want := range map[string]string{
		"visca zoom 3x":                    "visca zoom direct 3x",
		"visca zoom 3":                     "visca zoom direct 3x  or  camctl visca zoom direct 3",
		"visca zoom 2590 -p sim":           "visca zoom direct 2590 -p sim",
		"visca shutter 250":                "visca shutter direct 1/250",
		"visca gain 12dB":                  "visca gain direct 12dB",
		"visca zoom in --for 1s":           "visca zoom tele --for 1s",
		"visca zoom direct 2.5":            "visca zoom direct 2.5x",
		"visca expcomp direct -3":          "visca expcomp direct -3dB",
		"visca mirror true":                "visca mirror on",
		"visca ae manul":                   "visca ae manual",
		"visca inquire zoom focs":          "visca inquire zoom focus",
		"zoom direct 3x":                   "visca zoom direct 3x",
		"snap":                             "ucam snap  or  camctl visca snap",
		"uacm snap":                        "ucam snap",
		"ucam snap --sise=vga":             "ucam snap --size=vga",
		"ucam raw --format grya8":          "ucam raw --format gray8",
		"ucam snap 'my pic.jpg'":           "ucam snap -o 'my pic.jpg'",
		"ucam snap -port sim":              "ucam snap --port sim",
		"ucam snap --count 1 --interval 5": "ucam snap --count 1 --interval 5s",
		"ucam snap -o a.jpg --count 2":     "ucam snap -o 'a-%04n.jpg' --count 2",
		"ucam snap -o f%03d.jpg":           "ucam snap -o 'f%03n.jpg'",
		"ucam snap -o newdir/":             "ucam snap -o 'newdir/ucam-%Y%m%d-%H%M%S.jpg'",
		"ucam set contrast 1":              "ucam set --contrast 1",
		"visca save -o .":                  "visca save -o settings.txt",
		"adcm dump regs.csv":               "adcm dump -o regs.csv",
		"help snap":                        "help ucam snap  or  camctl help visca snap",
	} {
		wiretest.Run(t, typed, func(t *testing.T) {
			t.Chdir(t.TempDir())
			code, _, said := runOnSimulators(t, typed)
			wrongCode := code != exitUsage && !strings.Contains(said, "cannot write")
			if wrongCode || !strings.HasSuffix(said, " try: camctl "+want+"\n") {
				t.Errorf("exit %d: %s", code, said)
			}
			for line := range strings.SplitSeq(want, "  or  camctl ") {
				if code, _, said := runOnSimulators(t, line); code != exitOK && code != exitRefused {
					t.Errorf("%s: exit %d: %s", line, code, said)
				}
			}
		})
	}
}

func TestAHintWithoutALine(t *testing.T) {
	for typed, want := range map[string]string{
		"visca preset reset 1 --dry-run":   "--dry-run is for 'camctl adcm load'",
		"visca preset rest 1 --dry-run":    "did you mean reset?",
		"detect --ports sim":               "--ports is for 'camctl ucam snap' or 'camctl ucam raw'",
		"ucam check --ports sim,sim":       "--ports is for",
		"ucam sync --kelp 5":               "see 'camctl ucam sync --help'",
		"ucam snap -o - --jsno":            "did you mean --json?",
		"ucam sync --seep 5":               "see 'camctl ucam sync --help'",
		"ucam snap --format gray8":         "--format is for 'camctl ucam raw'",
		"ucam snap --count 2 -o lapse.mp4": "each frame is a file of its own",
		"ucam snap --count 2 -o lapse.png": "each frame is a file of its own",
		"ucam snap lapse.mp4":              "name the file with -o",
		"ucam snap -o a.jpg b.jpg":         "--help",
		"ucam snap --size vga --sise qvga": "did you mean --size?",
		"ucam snpa --contrast 3":           "did you mean snap?",
		"ucam snpa --live --verify":        "did you mean snap?",
		"ucam snap --size 720p":            "choose 640x480",
		"ucam baud 92160":                  "921600",
		"visca zoom direct 11x":            "--help",
		"visca zoom 5000":                  "direct",
		"visca zoom in --speed 9":          "did you mean tele?",
		"visca register ste 00 01":         "did you mean set?",
		"zoom 3x":                          "did you mean visca zoom?",
		"adcm read AE_TARGT":               "did you mean AE_TARGET?",
	} {
		code, _, said := runOnSimulators(t, typed)
		if code != exitUsage || strings.Contains(said, "try:") || !strings.Contains(said, want) {
			t.Errorf("%s: exit %d: %s", typed, code, said)
		}
	}
}

// parseOnly has cobra execute a line with every command's action removed, and returns the error.
func parseOnly(args []string) error {
	root := Commands()
	walk(root, func(cmd *cobra.Command) {
		if cmd.Runnable() {
			cmd.RunE = func(*cobra.Command, []string) error { return nil }
		}
	})
	words, err := cmdline.Read(root, args).ForCobra()
	if err != nil {
		return err
	}
	root.SetArgs(words)
	return root.Execute()
}

// withMistake misspells, removes or adds one word.
func withMistake(random *rand.Rand, args []string) []string {
	strays := strings.Fields(`--dry-run --ports --force 3 x.jpg a=b - -- --- -= -o -qp -port -é – --json=x %5 sim`)
	args = slices.Clone(args)
	at := random.IntN(len(args))
	switch word := args[at]; random.IntN(5) {
	case 0:
		return slices.Insert(args, at, strays[random.IntN(len(strays))])
	case 1:
		return slices.Delete(args, at, at+1)
	case 2:
		args[at] = strings.TrimPrefix(word, "-")
	default:
		if word != "" {
			letter := random.IntN(len(word))
			args[at] = word[:letter] + word[letter+1:]
		}
	}
	return args
}

// changedWords returns what is left of two lines without the words that they share at the start and at the end.
func changedWords(typed, offered []string) (removed, added []string) {
	for len(typed) > 0 && len(offered) > 0 && typed[0] == offered[0] {
		typed = typed[1:]
		offered = offered[1:]
	}
	for len(typed) > 0 && len(offered) > 0 && typed[len(typed)-1] == offered[len(offered)-1] {
		typed = typed[:len(typed)-1]
		offered = offered[:len(offered)-1]
	}
	return typed, offered
}

// TestASuggestedLineKeepsEveryOtherWord makes one or two mistakes in the help's examples. It runs no command.
func TestASuggestedLineKeepsEveryOtherWord(t *testing.T) {
	var examples [][]string
	walk(Commands(), func(cmd *cobra.Command) {
		for line := range strings.Lines(cmd.Example) {
			if words := splitWords(line)[1:]; len(words) > 2 {
				examples = append(examples, words)
			}
		}
	})
	random := rand.New(rand.NewPCG(1, 2))
	offers := 0
	for range 400 {
		typed := examples[random.IntN(len(examples))]
		for range 1 + random.IntN(2) {
			typed = withMistake(random, typed)
		}
		err := parseOnly(typed)
		if err == nil {
			continue
		}
		_, lines := suggest.For(cmdline.Read(Commands(), typed), err, isAccepted)
		for _, offered := range lines {
			offers++
			if removed, added := changedWords(typed, offered); len(removed) > 1 || len(added) == 0 || len(added) > 2 {
				t.Errorf("%q is offered for %q, with %q in place of %q", offered, typed, added, removed)
			}
			if err := parseOnly(offered); err != nil {
				t.Errorf("%q is offered for %q, and refused: %v", offered, typed, err)
			}
		}
	}
	if offers < 40 {
		t.Errorf("only %d lines were offered", offers)
	}
}
