// Package visca drives the VD1010 zoom block over VISCA.
//
// The common work has typed methods, such as [Camera.ZoomTo] and [Camera.SetWhiteBalance]. Everything
// else in the datasheet is reachable by name: [Parse] and [Camera.Do] for commands, and
// [Camera.Inquire] for inquiries. A Camera is safe for concurrent use, so one goroutine can inquire or
// stop while another waits on a move.
//
// Errors match [ErrUnavailable], [ErrNoAnswer], [ErrBadReply], [ErrMismatch] or [ErrInvalid], or hold
// a [Refusal].
//
// The datasheet omits the link layer, which is taken from Sony's cameras. The package has been tested
// against a simulator and not against a real VD1010.
package visca
