package adcmcmd

import (
	"cmp"
	"os"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/internal/transport"
)

// checkOutput checks that a table can be saved as output, and that neither the map nor the simulator's registers
// would be lost by it. The values in content do not matter, so a dump can be checked before they are read.
func (f cameraFlags) checkOutput(app *cmdutil.App, output string, content []byte) error {
	if output == cmdutil.Stdio {
		return nil
	}
	state, isKept := transport.SimOptions(cmp.Or(f.bus, app.Getenv("CAMCTL_I2C_BUS")))
	if isKept && len(existingText(state)) > 0 {
		app.AddInput(state)
	}
	if app.CheckKeepsInputs(output) != nil && registerfile.KeepsAll(existingText(output), content) {
		app.AllowReplacing(output)
	}
	return cmp.Or(app.CheckKeepsInputs(output), cmdutil.CheckOutput(output))
}

// existingText returns what a file holds, or nil if it is not an ordinary file of a size that camctl reads.
func existingText(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > textfile.MaxSize {
		return nil
	}
	file, _ := os.ReadFile(path)
	return file
}
