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

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/plural"
)

func newMeasure(app *cmdutil.App) *cobra.Command {
	var flags cmdrun.MeasureFlags
	var all bool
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
  difference  Mean absolute difference in luma from the file before
  red_ratio   Mean red over mean green; 1 on a well-balanced grey card
  blue_ratio  Mean blue over mean green`
	cmd.ValidArgsFunction = nil
	flags.AddTo(cmd)
	cmd.Flags().BoolVar(&all, "all", false, "add red_ratio and blue_ratio to the table")
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, paths []string) error {
		if at := slices.Index(paths, cmdutil.Stdio); at >= 0 && slices.Contains(paths[at+1:], cmdutil.Stdio) {
			return errors.New("- is named twice, and standard input holds one picture")
		}
		return flags.Check(len(paths) == 1, "name the picture to compare with first")
	})
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		measuring := measureRun{app: app, gauge: flags.Gauge(all || app.Out.JSON), columns: picture.Names}
		if !all {
			measuring.columns = slices.DeleteFunc(slices.Clone(picture.Names), picture.Name.IsRatio)
		}
		return measuring.run(cmd.Context(), paths)
	}
	return cmd
}

// measureRun is one run of the measure command.
type measureRun struct {
	app     *cmdutil.App
	gauge   *picture.Gauge
	columns []picture.Name
	rows    [][]string // The table is printed at the end, so that its columns line up.
}

// run measures the files in order. Of several files, one that fails is reported, and the rest are still measured.
func (m *measureRun) run(ctx context.Context, paths []string) error {
	if len(paths) == 1 {
		err := m.measureFile(ctx, paths[0])
		return cmp.Or(m.printTable(), ctx.Err(), err)
	}
	unmeasured := 0
	for _, path := range paths {
		err := m.measureFile(ctx, path)
		if stop := cmp.Or(m.app.Out.Stdout.Err, ctx.Err()); stop != nil {
			return cmp.Or(m.printTable(), stop)
		}
		if err != nil {
			m.app.Out.Error(err, 0)
		}
		if errors.As(err, new(cmdutil.UsageError)) {
			unmeasured++
		}
	}
	if err := m.printTable(); err != nil {
		return err
	}
	if unmeasured == 0 {
		return m.gauge.Verdict("files")
	}
	// The empty hint replaces the usual pointer to --help, which would not help with a bad file.
	return hint.With(cmdutil.Usagef("%d of %s could not be measured", unmeasured, plural.Count(len(paths), "file")), "")
}

// measureFile measures one file, and prints its JSON or adds its row to the table. It returns a UsageError if the
// file could not be measured. A file that misses a limit gets both its row and an error.
func (m *measureRun) measureFile(ctx context.Context, path string) error {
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
	}
	if err != nil {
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
	for _, name := range m.columns {
		cell := "-"
		if value := measures.Get(name); value != nil {
			cell = value.String()
		}
		row = append(row, cell)
	}
	m.rows = append(m.rows, append(row, shown)) // The path comes last, so that a long one does not move the numbers.
	return err
}

func (m *measureRun) printTable() error {
	if len(m.rows) == 0 {
		return nil
	}
	heading := strings.Fields(strings.ToUpper(strings.Join(flagtype.Names(m.columns), " ")) + " FILE")
	return m.app.Out.Table(slices.Insert(m.rows, 0, heading))
}
