package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/flagtype"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/plural"
)

func newMeasure(app *cmdutil.App) *cobra.Command {
	var flags cmdrun.MeasureFlags
	cmd := cmdutil.Command("measure FILE...", "Measure pictures, and check them against limits", `
camctl ucam snap --port sim -o img.jpg
camctl measure img.jpg
camctl measure img.jpg --region 200x200+220+140 --require brightness=40..220`)
	cmd.Long = `Measure JPEG, PNG, PGM and PPM files of up to 100 megapixels.
The file - is standard input. A picture that misses a limit gives exit 7.

  brightness  Mean luma, 0 to 255
  contrast    Its standard deviation
  sharpness   The score that the live page shows
  dark        Percent of pixels with a luma of 5 or less
  bright      Percent of pixels with a luma of 250 or more
  difference  Mean absolute difference in luma from the file before`
	cmd.ValidArgsFunction = nil
	flags.AddTo(cmd)
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, paths []string) error {
		if at := slices.Index(paths, cmdutil.Stdio); at >= 0 && slices.Contains(paths[at+1:], cmdutil.Stdio) {
			return errors.New("- is named twice, and standard input holds one picture")
		}
		return flags.Check(len(paths) == 1, "name the picture to compare with first")
	})
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		return (&measuring{app: app, gauge: flags.Gauge()}).run(cmd.Context(), paths)
	}
	return cmd
}

// measuring is one run of the measure command.
type measuring struct {
	app   *cmdutil.App
	gauge *picture.Gauge
	rows  [][]string
}

func (m *measuring) run(ctx context.Context, paths []string) error {
	if len(paths) == 1 {
		err := m.file(ctx, paths[0])
		return cmp.Or(m.printTable(), ctx.Err(), err)
	}
	unmeasured := 0
	for _, path := range paths {
		err := m.file(ctx, path)
		if stop := cmp.Or(m.app.Out.Stdout.Err, ctx.Err()); stop != nil {
			return cmp.Or(m.printTable(), stop)
		} else if err != nil {
			m.app.Out.Error(err, 0)
		}
		if errors.As(err, new(cmdutil.UsageError)) {
			unmeasured++
		}
	}
	if err := m.printTable(); err != nil || unmeasured == 0 {
		return cmp.Or(err, m.gauge.Verdict("files"))
	}
	return hint.With(cmdutil.Usagef("%d of %s could not be measured", unmeasured, plural.Count(len(paths), "file")), "")
}

// file prints a file's JSON, or keeps its row.
func (m *measuring) file(ctx context.Context, path string) error {
	shown := path
	if path == "" || strings.ContainsFunc(path, unicode.IsControl) {
		shown = strconv.Quote(path)
	}
	img, err := m.app.ReadPicture(ctx, path)
	if errors.Is(err, picture.ErrNotPicture) && strings.EqualFold(filepath.Ext(path), ".raw") {
		err = hint.With(err, "'camctl ucam convert' makes a picture of a RAW frame")
	}
	if err != nil {
		return cmdutil.InputError(shown, err)
	}
	measures, err := m.gauge.Measure(img)
	if measures == nil {
		return cmdutil.InputError(shown, err)
	} else if err != nil {
		err = fmt.Errorf("%s: %w", shown, err)
	}
	if m.app.Out.JSON {
		size := img.Bounds().Size()
		return cmp.Or(m.app.Out.Result("", struct {
			Path string `json:"path"`
			Size string `json:"size"`
			*picture.Measures
		}{path, picture.SizeText(size), measures}), err)
	}
	var row []string
	for _, name := range picture.Names {
		cell := "-"
		if value := measures.Get(name); value != nil {
			cell = value.String()
		}
		row = append(row, cell)
	}
	m.rows = append(m.rows, append(row, shown)) // last, so that a long path moves no number
	return err
}

func (m *measuring) printTable() error {
	if len(m.rows) == 0 {
		return nil
	}
	heading := strings.Fields(strings.ToUpper(strings.Join(flagtype.Names(picture.Names), " ")) + " FILE")
	return m.app.Out.Table(slices.Insert(m.rows, 0, heading))
}
