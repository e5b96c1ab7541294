package video

import "time"

// freshness tells which buffers the device began to fill after a given moment, since. The caller must have handed
// back all filled buffers at that moment.
type freshness struct {
	since   time.Time
	buffers int  // The driver has this many buffers.
	seen    int  // isFresh has been given this many.
	passed  bool // A buffer has ended after since, so all later ones began after it.
}

// isFresh reports whether b was begun after since. It must be given every buffer, in order. The first is never fresh,
// as it may have been half full already. Later ones are judged by their timestamps, because a driver may deliver
// late. Once every buffer has gone round, timestamps are ignored, so that a wrong clock cannot stop the stream.
func (f *freshness) isFresh(b *buffer) bool {
	f.seen++
	stampedLater := !b.stamp.Before(f.since)
	fresh := f.passed || f.seen > 1 && b.stampsStart && stampedLater
	f.passed = f.passed || stampedLater || b.stamp.IsZero() || f.seen > f.buffers
	return fresh
}

// position is a frame's place in the device's sequence.
type position struct {
	sequence uint32
	step     uint32 // The sequence number rises by this for each frame: 1, or 2 if the driver counts fields.
	time     time.Time
}

// framesBefore counts the frames between p and a later one. It is zero if the driver's numbers do not rise.
func (p position) framesBefore(later position) int {
	return max(int(int32(later.sequence-p.sequence))/int(later.step)-1, 0)
}
