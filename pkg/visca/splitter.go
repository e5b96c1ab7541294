package visca

import "slices"

// splitter cuts a byte stream into packets. It knows nothing of requests.
type splitter struct {
	held []byte // the bytes since the last FF
}

// feed takes the next byte. If that ends a packet, feed returns the packet, and as junk whatever came
// before its header. It also returns junk when too many bytes have passed with no FF.
func (s *splitter) feed(b byte) (junk []byte, p Packet) {
	s.held = append(s.held, b)
	if b == terminator {
		all := s.held
		s.held = nil
		start := headerIndex(all)
		return all[:start], all[start:]
	}
	if len(s.held) == 4*maxPacket {
		junk = s.held[:3*maxPacket]
		s.held = slices.Clone(s.held[3*maxPacket:])
	}
	return junk, nil
}

// headerIndex finds the start of the packet with which data ends. That is the last byte before the FF
// to have its top bit set, except in the version's answer, whose data may have that bit too.
func headerIndex(data []byte) int {
	start := len(data) - versionLength
	if start >= 0 && parseReply(data[start:]).kind == replyAnswer {
		return start
	}
	start = max(0, len(data)-2)
	for start > 0 && data[start] < 0x80 {
		start--
	}
	return start
}
