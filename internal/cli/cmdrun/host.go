package cmdrun

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/timezone"
)

// This file warns of what the host may have done to a command before camctl saw it.

// warnOfZone warns if TZ cannot be used. It is for the runs that put the local time in names or results.
func warnOfZone(out *console.Console) {
	if err := timezone.Apply(); err != nil {
		out.Warn(err.Error())
	}
}

// warnOfCutName warns if the value of -o looks like the start of a pattern, because cron ends a command at its first %.
func warnOfCutName(app *cmdutil.App, name string) {
	if !console.IsTerminal(app.Stdin) && looksCut(name, startedByCron) {
		app.Out.Warn(fmt.Sprintf(
			`the name %s looks cut short; cron ends a command at the first %%, so in a crontab write each %% as \%%`, name))
	}
}

// looksCut reports whether a name ends where a % field would begin. A name that merely lacks an extension is common in
// scripts, so it counts only under cron.
func looksCut(name string, underCron func() bool) bool {
	if name == "" || name == cmdutil.Stdio || strings.Contains(name, "%") || strings.HasPrefix(name, "/dev/fd/") {
		return false
	}
	endsInSeparator := strings.ContainsAny(name[len(name)-1:], "-_.") && !cmdutil.NamesDirectory(name)
	if !endsInSeparator && filepath.Ext(name) != "" {
		return false
	}
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return false // A device, a pipe or a link such as /dev/stdout was named on purpose.
	}
	return endsInSeparator || underCron()
}

// startedByCron reports whether cron is this process's parent, or its shell's. It can tell only on Linux.
func startedByCron() bool {
	pid := strconv.Itoa(os.Getppid())
	for range 2 {
		stat, _ := os.ReadFile("/proc/" + pid + "/stat")
		fields := strings.Fields(strings.ToLower(string(stat))) // These begin: pid (name) state parent.
		if len(fields) < 4 {
			return false
		}
		if slices.Contains([]string{"(cron)", "(crond)"}, fields[1]) {
			return true
		}
		pid = fields[3]
	}
	return false
}
