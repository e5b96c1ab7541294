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
package ucam
