package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/pkg/ucam"
)

type frameResult struct {
	Path     string  `json:"path"`
	Frame    int     `json:"frame"`
	Time     string  `json:"time"`
	Size     string  `json:"size"`
	Format   string  `json:"format"`
	Bytes    int     `json:"bytes"`
	Rate     int     `json:"rate,omitempty"`
	Duration float64 `json:"duration"`
	Retries  int     `json:"retries"`
}

// captureRun is one run of snap or raw. A single picture is a series of one.
type captureRun struct {
	*ucamKeeper
	*captureOptions
	album        *capture.Album
	bar          *progress
	hookFailures int
	lastHookErr  error
}

func (u *ucamCommands) capture(cmd *cobra.Command, o *captureOptions) error {
	if err := o.check(cmd); err != nil {
		return err
	}
	r := &captureRun{ucamKeeper: &ucamKeeper{ucamCommands: u, settings: o.settings.settings(cmd)}, captureOptions: o, bar: &progress{console: u.console}}
	u.opts.Progress, o.hook.Output = r.bar.update, u.stderr
	if err := r.openAlbum(); err != nil {
		return err
	}
	if err := u.prepare(cmd); err != nil {
		return err
	}
	ctx := cmd.Context()
	defer r.close()
	if err := r.connect(ctx); err != nil {
		return err
	}
	if o.count != 1 {
		return r.series(ctx)
	}
	if err := r.frame(ctx, 0); err != nil {
		return err
	}
	return r.lastHookErr
}

// openAlbum leaves the album nil for "-o -".
func (r *captureRun) openAlbum() error {
	if r.output == stdio {
		return r.checkBinaryStdout()
	}
	pattern, err := capture.ParsePattern(r.name())
	if err != nil {
		return usagef("invalid file name: %w", err)
	}
	r.album, err = capture.OpenAlbum(pattern, r.count != 1, r.output == "")
	if errors.Is(err, capture.ErrRepeats) {
		return withHint(usageError{err}, "put the frame number or the time in it, as in 'img-%04n.jpg'")
	}
	return err
}

func (r *captureRun) series(ctx context.Context) error {
	if err := r.settleIn(ctx); err != nil {
		return err
	}
	summary, err := capture.Series{Count: r.count, Interval: r.interval, Wait: r.wait, Frame: r.frame, Notify: r.notify}.Run(ctx)
	r.notice("series: %v", summary)
	tried := summary.Saved + summary.Lost
	switch {
	case err != nil && !errors.Is(err, context.Canceled):
		return err
	case summary.Lost > 0:
		return fmt.Errorf("lost %d of %d frames; the last to: %w", summary.Lost, tried, summary.LastLoss)
	case r.hookFailures > 0:
		return fmt.Errorf("%w (%d of %d runs failed)", r.lastHookErr, r.hookFailures, summary.Saved)
	}
	return err
}

func (r *captureRun) frame(ctx context.Context, i int) error {
	number, start := i+1, time.Now()
	if r.album != nil {
		number = i + r.album.First
	}
	stopBar := r.bar.show(ctx)
	picture, err := r.ucamKeeper.take(ctx, r.captureOptions.take)
	stopBar()
	if i+1 == r.count {
		r.close() // others need not wait for our disk or our hook
	}
	if err != nil {
		return r.lose(ctx, number, err)
	}
	data := picture.Data
	if r.encode != nil {
		if data, err = r.encode(picture.Image); err != nil {
			return err
		}
	}
	if r.album == nil {
		_, err = r.stdout.Write(data)
		return err
	}
	path, err := r.album.Save(number, picture.Time, data)
	if err != nil {
		return err
	}
	size := picture.Image.Bounds().Size()
	err = r.result(path, frameResult{
		path, number, picture.Time.Format("2006-01-02T15:04:05.000Z07:00"), fmt.Sprintf("%dx%d", size.X, size.Y), r.format,
		len(data), r.state.Baud, float64(time.Since(start).Milliseconds()) / 1000, picture.Retries,
	})
	if err == nil && r.hook.Command != "" {
		r.runHook(ctx, path, number)
	}
	return err
}

func (r *captureRun) runHook(ctx context.Context, path string, number int) {
	err := r.hook.Run(ctx, path, number)
	if err == nil {
		return
	}
	r.hookFailures, r.lastHookErr = r.hookFailures+1, err
	if r.count != 1 && ctx.Err() == nil {
		r.notify(err.Error())
	}
}

// lose keeps what can be kept of a failed frame.
func (r *captureRun) lose(ctx context.Context, number int, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if broken, ok := errors.AsType[*ucam.DecodeError](err); ok {
		if kept, keepErr := r.album.SaveCorrupt(number, time.Now(), broken.Data); keepErr == nil {
			err = fmt.Errorf("%w; its bytes are kept in %s", err, kept)
		} else {
			r.notify(keepErr.Error())
		}
	}
	if r.count != 1 {
		r.notice("lost frame %d: %v", number, err)
	}
	return capture.Lost{Err: err}
}
