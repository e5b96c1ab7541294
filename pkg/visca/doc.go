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
// # Reading the code
//
// table.go lists the commands, and camera.go sends one. The link below it has three parts:
//
//   - Bytes into replies: line.go reads the port, and splitter.go and reply.go cut and sort its bytes.
//   - A first reply to its request: turn.go lets one request at a time use the line, exchange.go sends
//     it and waits, and judge.go decides what the replies prove. If they prove nothing, markers.go
//     clears the line. link.go keeps what has been learnt.
//   - A command in its socket: sockets.go waits for the completion. moves.go, stop.go and cancel.go
//     end a move.
//
// The link follows four rules.
//
//  1. One wait. Until a reply has been timed, wait as long as the slowest link on record. After that,
//     wait three round trips, or the usual limit if that is longer. Send nothing meanwhile.
//  2. One judgement. A reply that fits the request and comes alone is ours. Once a marker has shown the
//     line clear, it need not come alone, provided that nothing else that fits disagrees with it.
//  3. One recovery. Send harmless inquiries, called markers, until the answer to one is the last answer
//     heard, and then ask again. If they push out a whole block of bytes, the port holds replies back,
//     and from then on markers follow each request. If they draw nothing, send an address set.
//  4. What cannot be repeated, such as "gain up", goes out only after a marker has been answered.
//
// A stop, a cancel and the power command go out before any marker.
//
// The datasheet omits the link layer, which is taken from Sony's cameras. The package has been tested
// against a simulator and not against a real VD1010.
package visca
