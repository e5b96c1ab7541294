package cli

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestEveryCaptureFlagHasOneGroup(t *testing.T) {
	for _, path := range []string{"ucam snap", "ucam raw", "ucam view", "visca snap", "visca view"} {
		cmd, _, err := Commands().Find(strings.Fields(path))
		if err != nil {
			t.Fatal(err)
		}
		cmd.InitDefaultHelpFlag()
		help := usage(cmd)
		if _, strays, found := strings.Cut(help, ungrouped); found || strings.Contains(help, "Flags:") {
			t.Errorf("%s has flags that flagGroups lacks%s", path, strays)
		}
		_, listed, _ := strings.Cut(help, flagGroups[0].heading)
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden && !strings.Contains(listed, " --"+flag.Name+" ") {
				t.Errorf("the help of %s lacks --%s", path, flag.Name)
			}
		})
	}
}
