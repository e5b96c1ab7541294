// Package visca zooms, focuses and sets up the VD1010 zoom block over VISCA. It takes no pictures.
//
//	camera, err := visca.Open(ctx, "/dev/ttyUSB0", visca.DefaultOptions()) // "sim" needs no camera.
//	if err != nil {
//		return err
//	}
//	defer camera.Close()
//	err = camera.ZoomTo(ctx, 0x2590) // This is 3x, and the call returns when the lens is there.
//
// The common work has typed methods, such as [Camera.ZoomTo] and [Camera.SetWhiteBalance]. Everything
// else in the datasheet is reachable by name: [Parse] and [Camera.Do] for commands, and
// [Camera.Inquire] for inquiries. A Camera is safe for concurrent use, so one goroutine can inquire or
// stop while another waits on a move.
//
// The package follows the datasheet "VD1010 Camera Module with 10x Optical Zoom". That omits the link layer, which is
// taken from Sony's cameras. The package has been tested against a simulator and not against a real VD1010.
//
// # Errors
//
// Test an error with [errors.Is] for [ErrUnavailable], [ErrNoAnswer], [ErrBadReply], [ErrMismatch] or [ErrInvalid], and
// with [errors.As] for a [Refusal] by the camera. A port that someone else holds also matches [ErrBusy].
//
// Many errors also have a hint, which says what to try. It is written for a person, and may name a camctl command:
//
//	var hinted interface{ Hint() string }
//	if errors.As(err, &hinted) && hinted.Hint() != "" {
//		log.Print(hinted.Hint())
//	}
//
// # Time limits
//
// Every wait has a limit, which Options.Timeout replaces, so no call needs a deadline to return. A call returns as soon
// as its context ends, with an error that matches the context's. A move to a position is then cancelled, and a stop is
// still carried out. Either may take 1 s more, and then finishes in the background; [Camera.Close] waits for it.
package visca
