// Package ucam takes pictures with the 4D Systems uCAM-III serial camera.
//
//	camera, err := ucam.Open(ctx, "/dev/ttyUSB0", ucam.DefaultOptions()) // "sim" needs no camera.
//	if err != nil {
//		return err
//	}
//	defer camera.Close()
//	picture, err := camera.Snap(ctx, ucam.SnapOptions{Size: ucam.JPEG640x480})
//
// [Camera.Snap] gives a JPEG, and [Camera.Raw] an uncompressed picture. The Camera finds the module at whatever
// rate it was left, wakes it, lets its exposure settle, checks what it sends, recovers from line
// faults, and ends the transfer on every way out, a cancelled context included.
//
// The package follows 4D Systems' "uCAM-III" datasheet, revision 1.0, whose sections the constants cite. It has been
// tested against a simulator and not against a real camera.
//
// # Errors
//
// Test an error with [errors.Is] for [ErrUnavailable], [ErrNoAnswer], [ErrCorrupt] or [ErrInvalid], and with
// [errors.As] for a [NAK], which is the camera's refusal. A port that someone else holds also matches [ErrBusy].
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
// Every wait has a limit and every repeat a count, which Options.Timeout and Options.Retries set, so no call needs a
// deadline to return. Give the context one to bound a whole call. When the context ends, the call returns an error that
// matches the context's, or its result if it was all but done. It first spends a little time leaving the camera usable:
//
//   - up to 150 ms to complete a handshake, or to end a pulse on the reset line;
//   - up to 1 s to let a RAW frame pass;
//   - up to 2 s at 115200 baud and above to finish a change of rate, and longer at low rates or through a server.
//
// A write to a port that is stuck adds 100 ms, or its full limit of 2 s on a port that [Open] opened. A setting or a
// reset that was interrupted may have taken effect.
package ucam
