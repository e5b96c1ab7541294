package video

import (
	"context"
	"fmt"
	"time"
)

// formatChooser is a source that may have more than one format.
type formatChooser interface {
	// otherFormats counts the readable formats that are yet to be tried.
	otherFormats() int
	// nextFormat gives up on the present format, and restarts in the next.
	nextFormat() error
	// firstFormat forgets which formats failed, and restarts in the best.
	firstFormat() error
}

// tryOtherFormats looks for a frame in the device's other formats, because a board may list formats that it never
// sends. They share half a timeout, so that a board with no signal fails nearly as soon however many it lists.
// If none brings a frame, the result is failure, which is the error of the present format.
func (s *stream) tryOtherFormats(ctx context.Context, skip int, failure error) (Frame, error) {
	chooser, ok := s.source.(formatChooser)
	if !ok || s.formatWorks || chooser.otherFormats() == 0 {
		return Frame{}, failure
	}
	silent, timeout := s.source.layout().format, s.timeout
	defer func() { s.timeout = timeout }()
	end := time.Now().Add(timeout / 2)
	for left := chooser.otherFormats(); left > 0 && time.Now().Before(end); left = chooser.otherFormats() {
		if chooser.nextFormat() != nil {
			break
		}
		s.timeout = time.Until(end) / time.Duration(left)
		frame, err := (&frameWait{stream: s, skip: skip}).run(ctx)
		if ctx.Err() != nil {
			return Frame{}, ctx.Err()
		}
		if err == nil && frame.Image != nil {
			if l := s.source.layout(); s.notify != nil {
				s.notify(fmt.Sprintf("%s gave no whole frame as %s; using %s %s", s.name, silent, sizeName(l.size()), l.format))
			}
			return frame, nil
		}
	}
	if err := chooser.firstFormat(); err != nil {
		return Frame{}, err
	}
	return Frame{}, failure
}
