package ucamcmd

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/pkg/ucam"
)

// rawFlags say what a RAW frame's bytes mean.
type rawFlags struct {
	size                      ucam.RawSize
	format                    ucam.RawFormat
	chromaFirst, chromaCoding string
}

func (r *rawFlags) addTo(cmd *cobra.Command) {
	*r = rawFlags{ucam.Raw160x120, ucam.RGB565, "cr", "signed"}
	flagtype.AddChoiceFlag(cmd, &r.size, "size", "picture size",
		ucam.Raw160x120, ucam.Raw80x60, ucam.Raw128x128, ucam.Raw128x96)
	flagtype.AddChoiceFlag(cmd, &r.format, "format", "pixel format", ucam.RGB565, ucam.Gray8, ucam.CrYCbY)
	flagtype.AddChoiceFlag(cmd, &r.chromaFirst, "chroma-first",
		"which crycby chroma comes first, if red and blue are swapped", "cr", "cb")
	flagtype.AddChoiceFlag(cmd, &r.chromaCoding, "chroma",
		"how crycby chroma is coded, if greys come out coloured", "signed", "unsigned")
}

func (r *rawFlags) chroma() ucam.Chroma {
	return ucam.Chroma{CbFirst: r.chromaFirst == "cb", Unsigned: r.chromaCoding == "unsigned"}
}

// warn points out chroma flags that were given with a format that ignores them.
func (r *rawFlags) warn(out *console.Console) {
	if r.format != ucam.CrYCbY && r.chroma() != (ucam.Chroma{}) {
		out.Warn(fmt.Sprintf("--chroma and --chroma-first do nothing to %v; they need --format crycby", r.format))
	}
}

func newConvert(app *cmdutil.App) *cobra.Command {
	var raw rawFlags
	var output string
	cmd := cmdutil.Command("convert IN.raw", "Turn a saved RAW frame into a PNG, PGM or PPM", `
camctl ucam raw --size 80x60 --format gray8 -o frame.raw
camctl ucam convert frame.raw -o frame.png --size 80x60 --format gray8`)
	cmd.ValidArgsFunction = nil
	raw.addTo(cmd)
	cmdutil.AddOutputFlag(cmd, &output, "frame.png", "a .png, .pgm or .ppm file, or - for a PNG on stdout")
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, args []string) error {
		if output == cmdutil.Stdio || picture.EncoderFor(output) != nil {
			return nil
		}
		err := cmdutil.Usagef("convert needs -o with a .png, .pgm or .ppm name")
		return suggest.Flag(err, "output", pngName(args[0], output))
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return runConvert(cmd.Context(), app, args[0], output, raw)
	}
	return cmd
}

// pngName returns a .png name to suggest in place of an output name that convert cannot write.
func pngName(input, output string) string {
	if input == cmdutil.Stdio {
		input = "frame"
	}
	if cmdutil.NamesDirectory(output) {
		output = filepath.Join(output, filepath.Base(input))
	}
	name := cmp.Or(output, input)
	return strings.TrimSuffix(name, filepath.Ext(name)) + ".png"
}

func runConvert(ctx context.Context, app *cmdutil.App, input, output string, raw rawFlags) error {
	encode := picture.EncoderFor(output)
	if output == cmdutil.Stdio {
		if err := app.CheckBinaryStdout(); err != nil {
			return err
		}
		encode = picture.EncoderFor(".png")
	}
	raw.warn(app.Out)
	data, err := app.ReadInput(ctx, input, 1<<20, "any RAW frame")
	if err != nil {
		return err
	}
	img, err := ucam.DecodeRaw(data, raw.size, raw.format, raw.chroma())
	if err != nil {
		return cmdutil.InputError(input, hint.With(err, "give the --size and --format that it was taken with"))
	}
	data, err = encode(img)
	if err != nil {
		return err
	}
	return app.WriteOutput(ctx, output, data, struct {
		Path   string `json:"path"`
		Size   string `json:"size"`
		Format string `json:"format"`
		Bytes  int    `json:"bytes"`
	}{output, raw.size.String(), raw.format.String(), len(data)})
}
