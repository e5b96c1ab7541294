// Package ucam drives the 4D Systems uCAM-III serial camera.
//
// [Open] a port, then call [Camera.Snap] or [Camera.Raw]. The Camera finds the module at whatever
// rate it was left, wakes it, lets its exposure settle, checks what it sends, recovers from line
// faults, and ends the transfer on every way out, a cancelled context included.
//
// Errors match [ErrUnavailable], [ErrNoAnswer], [ErrCorrupt] or [ErrInvalid], or hold a [NAK].
//
// The package follows datasheet revision 1.0, whose sections the constants cite. It has been tested
// against a simulator and not against a real camera.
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
//
// # Reading the source
//
// Start with camera.go, which has the Camera and its options. Then follow Snap, from picture.go:
//
//  1. recovery.go runs the steps below, and repeats them with a stronger recovery step after each failure.
//  2. connect.go makes sure that the camera is awake, at the right rate (baud.go) and set up (settings.go).
//  3. snapshot.go sets the mode, takes the snapshot and starts its transfer.
//  4. jpeg.go or raw.go reads it once. verify.go reads it again until the copies agree (copies.go), if the
//     caller asked for that or the line has shown noise (noise.go).
//  5. decode.go turns the bytes into an image, in one of the formats of format.go.
//  6. snapshotwait.go checks that a picture which was fetched early is not the previous one.
//
// Finding the camera has three layers. search.go chooses the rates to try, handshake.go decides what to do before
// each SYNC and about each reply, and syncloop.go sends the SYNCs. probe.go uses that loop with more cautious rules,
// and reset.go uses the search to see whether a reset worked. leftover.go waits out data from an abandoned
// transfer, and echo.go recognises our own bytes on a line that returns them.
//
// Under all of these, exchange.go sends one command and waits for its reply, link.go buffers the port, and frame.go
// defines the six-byte frames.
//
// state.go holds what is remembered between runs, and keeps the camera awake. errors.go defines the errors, and
// diagnosis.go adds advice to them. tally.go and the observe files serve "camctl ucam check".
package ucam
