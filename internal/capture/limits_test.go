package capture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/schedule"
)

// levels is a camera whose pictures have one pixel. At a level of 0 it loses the frame.
type levels []byte

func (*levels) Connect(context.Context) error   { return nil }
func (*levels) Prepare(context.Context) error   { return nil }
func (*levels) Wait(context.Context, time.Time) {}
func (*levels) Close()                          {}

func (l *levels) Take(context.Context) (picture.Frame, error) {
	pixel := (*l)[:1]
	*l = (*l)[1:]
	if pixel[0] == 0 {
		return picture.Frame{}, errDead
	}
	return picture.Frame{Data: pixel, Image: &image.Gray{Pix: pixel, Stride: 1, Rect: image.Rect(0, 0, 1, 1)}}, nil
}

func runGauged(t *testing.T, gauge *picture.Gauge, camera levels) (saved []byte, complaints []error, err error) {
	synctest.Test(t, func(t *testing.T) {
		var stream bytes.Buffer
		job := Job{
			Plan: schedule.Plan{Count: len(camera)}, Stream: &stream, Gauge: gauge,
			Complain: func(err error) { complaints = append(complaints, err) }, Notify: func(string) {}, AtFrame: func(int) {},
		}
		err = runAlone(t.Context(), &job, &camera)
		saved = stream.Bytes()
	})
	return saved, complaints, err
}

func TestALostFrameOutranksAMissAndIsNotCompared(t *testing.T) {
	limit, _ := picture.ParseLimit("difference=..5")
	saved, complaints, err := runGauged(t, &picture.Gauge{Limits: picture.Limits{limit}}, levels{10, 0, 30, 31})
	if !bytes.Equal(saved, []byte{10, 30, 31}) ||
		fmt.Sprint(complaints) != "[frame 3: difference is 20.00, above the limit ..5]" {
		t.Errorf("saved %v, with %v", saved, complaints)
	}
	if !errors.Is(err, errDead) || errors.As(err, new(picture.Missed)) {
		t.Errorf("got %v", err)
	}
}

func TestARegionOutsideTheFrameEndsTheRunOnceThatIsSaved(t *testing.T) {
	region, _ := picture.ParseRegion("2x1+0+0")
	if saved, _, err := runGauged(
		t,
		&picture.Gauge{Region: region},
		levels{10, 20},
	); len(saved) != 1 ||
		!errors.Is(err, picture.ErrOutside) {
		t.Errorf("saved %v, then %v", saved, err)
	}
}

func TestARegionOutsideTheFrameCostsOnlyOptionalMeasures(t *testing.T) {
	region, _ := picture.ParseRegion("2x1+0+0")
	var notices []string
	job := Job{
		Gauge: &picture.Gauge{Region: region}, MeasuresOptional: true,
		Notify: func(message string) { notices = append(notices, message) },
	}
	for range 2 {
		if measures, err := job.measure(picture.Frame{Image: image.NewGray(image.Rect(0, 0, 1, 1))}); measures != nil ||
			err != nil {
			t.Errorf("got %v, %v", measures, err)
		}
	}
	if len(notices) != 1 {
		t.Errorf("the notices are %q", notices)
	}
}
