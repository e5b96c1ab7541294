package adcmcmd

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/pkg/adcm"
)

func newInfo(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("info", "Show the adapter and the chip's revision", `
camctl adcm info`)
	cmd.RunE = camera.action(app, runInfo)
	return cmd
}

func runInfo(ctx context.Context, app *cmdutil.App, camera cameraFlags, _ []string) error {
	var info adcm.Info
	err := camera.withCamera(ctx, app, func(ctx context.Context, c *adcm.Camera) (err error) {
		info, err = c.Info(ctx)
		return err
	})
	if err != nil {
		return err
	}
	result := struct {
		Bus       string `json:"bus"`
		Adapter   string `json:"adapter"`
		Transfers string `json:"transfers"`
		Addr      string `json:"addr"`
		Rev       string `json:"rev"`
		Sibling   string `json:"sibling,omitempty"`
	}{
		Bus:       info.Bus,
		Adapter:   info.Adapter,
		Transfers: "i2c",
		Addr:      i2cAddress(camera.opts.Address).String(),
		Rev:       adcm.Hex(adcm.Pipeline, info.Revision),
		Sibling:   info.Sibling,
	}
	if info.SMBusOnly {
		result.Transfers = "smbus"
	}
	return console.PrintList(app.Out, [][]string{
		{"bus", result.Bus},
		{"adapter", result.Adapter},
		{"transfers", result.Transfers},
		{"addr", result.Addr},
		{"rev", result.Rev},
		{"sibling", cmp.Or(info.Sibling, "none known to have this REV") + " (the ADCM-1650's own REV is not published)"},
	}, result)
}
