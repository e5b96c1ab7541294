package visca

import (
	"bytes"
	"errors"
	"strings"
	"testing"
)

// FuzzReplies requires that splitting loses no byte and holds few, and that only an exact answer is a value.
func FuzzReplies(f *testing.F) {
	f.Add([]byte("\x90\x41\xFF\x90\x50\x02\x05\x09\x00\xFF\x88\x30\x02\xFF\x90\x60\x41\xFF"))
	f.Add([]byte("\x13\x90\x50\x00\x20\x04\x90\xA1\x88\x02\xFF\xFF"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		var frames splitter
		var all []byte
		zoom := (&Camera{opts: DefaultOptions()}).inquiryRequest(inquiryRow("zoom"))
		for _, b := range wire {
			junk, packet := frames.feed(b)
			all = append(append(all, junk...), packet...)
			if len(frames.held) > 4*maxPacket {
				t.Fatalf("holding %d bytes", len(frames.held))
			}
			if packet == nil {
				continue
			}
			rep := parseReply(packet)
			_, _, _, _ = rep.meaning(), rep.cameras(), rep.endsCommand(), firstReplies(zoom, []reply{rep})
			if zoom.acceptedBy(rep) && (len(packet) != 7 || packet[0] != 0x90 || packet[1]>>4 != 5 ||
				max(packet[2], packet[3], packet[4], packet[5]) > 0x0F) {
				t.Errorf("took %v for a zoom position", packet)
			}
		}
		if !bytes.Equal(append(all, frames.held...), wire) {
			t.Error("bytes were lost")
		}
	})
}

// FuzzValues requires that whatever is accepted makes well-formed packets, with values in range.
func FuzzValues(f *testing.F) {
	for i := range table {
		f.Add(uint8(i), []string{"2590", "2.5x|focus=1", "1/250", "-1.5dB", "on", "speed=3", "0|A b|x=1",
			"81 09 04 47 FF"}[i%8])
	}
	f.Fuzz(func(t *testing.T, index uint8, args string) {
		if packet, err := ParsePacket(args); err == nil &&
			(packet[0] < 0x81 || bytes.IndexByte(packet, 0xFF) != len(packet)-1) {
			t.Errorf("accepted the packet %v", packet)
		}
		cmd, err := Parse(append(strings.Fields(table[int(index)%len(table)].command), strings.Split(args, "|")...)...)
		if err != nil {
			if !errors.Is(err, ErrInvalid) {
				t.Errorf("got %v", err)
			}
			return
		}
		if first := cmd.row.params; len(first) > 0 && !first[0].values.has(cmd.codes[0]) || cmd.String() == "" {
			t.Errorf("accepted %v", cmd)
		}
		for _, body := range cmd.bodies() {
			if err := newPacket(1, body).checkRequest(); err != nil && cmd.row.packet != "" {
				t.Errorf("%v: %v", cmd, err)
			}
		}
	})
}
