package viscacheck

import (
	"context"
	"errors"
	"fmt"
	"image"
	"testing"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/pkg/visca"
)

func TestPictureRows(t *testing.T) {
	black := func(context.Context, []visca.Reading) (image.Image, error) {
		return image.NewGray(image.Rect(0, 0, 64, 64)), nil
	}
	noSignal := func(context.Context, []visca.Reading) (image.Image, error) { return nil, errors.New("no signal") }
	limit, err := picture.ParseLimit("brightness=50..")
	must(t, err)
	free, limited := new(picture.Gauge), &picture.Gauge{Limits: []picture.Limit{limit}}
	for _, test := range []struct {
		opts Options
		want string
	}{
		{Options{Gauge: free}, "picture skip;"},
		{Options{Gauge: limited}, "picture skip;require fail;"},
		{Options{Gauge: free, Picture: black}, "picture info;"},
		{Options{Gauge: limited, Picture: black}, "picture fail;"},
		{Options{Gauge: free, Picture: noSignal}, "picture fail;"},
	} {
		c := &checker{opts: test.opts, runner: new(check.Runner), signal: t.Context()}
		c.pictureStep()
		got := ""
		for _, row := range c.runner.Rows() {
			got += fmt.Sprintf("%s %s;", row.Check, row.Result)
		}
		if got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}
