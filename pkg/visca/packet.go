package visca

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

const (
	minPacket        = 3
	maxPacket        = 16
	terminator       = 0xFF
	broadcastAddress = 8
	// versionLength is the size of the version's answer, the only reply whose data may have the top bit set.
	versionLength = 10

	// These are the second byte of a command and of an inquiry.
	commandClass = 0x01
	inquiryClass = 0x09

	addressSetBody template = "30 01"
	clearBody      template = "01 00 01"
	cancelBody     template = "2p"
)

// Packet is a whole message, from its header to its FF.
type Packet []byte

func newPacket(address int, body []byte) Packet {
	return slices.Concat([]byte{0x80 | byte(address)}, body, []byte{terminator})
}

// ParsePacket reads a request written in hex, such as "81 09 04 47 FF".
func ParsePacket(text string) (Packet, error) {
	var p Packet
	isSeparator := func(r rune) bool { return strings.ContainsRune(" \t\n,:", r) }
	for _, field := range strings.FieldsFunc(text, isSeparator) {
		digits := field
		if len(field) > 2 && strings.EqualFold(field[:2], "0x") {
			digits = field[2:]
		}
		data, err := hex.DecodeString(digits)
		if err != nil {
			if name := leadingPlaceholder(digits[2*len(data):]); name != "" {
				return nil, invalidf("%q is not a byte in hex; if it is a placeholder, write the value in its place", name)
			}
			return nil, invalidf("%q is not bytes in hex, with two digits each", field)
		}
		p = append(p, data...)
	}
	return p, p.checkRequest()
}

// leadingPlaceholder returns the first two characters of text that does not start with a byte in hex, if
// they could be one of the datasheet's placeholders, such as 0p. Otherwise it returns "".
func leadingPlaceholder(text string) string {
	const lettersAndDigits = "0123456789abcdefghijklmnopqrstuvwxyz"
	if len(text)%2 != 0 || strings.Trim(strings.ToLower(text[:2]), lettersAndDigits) != "" {
		return ""
	}
	return text[:2]
}

func (p Packet) checkRequest() error {
	switch {
	case len(p) < minPacket || len(p) > maxPacket:
		return invalidf("a packet has %d to %d bytes, not %d", minPacket, maxPacket, len(p))
	case p[0] < 0x81 || p[0] > 0x88:
		return invalidf("a packet starts with 81 to 88, not %02X", p[0])
	case bytes.IndexByte(p, terminator) != len(p)-1:
		return invalidf("a packet ends with FF, and has no other")
	}
	return nil
}

func (p Packet) String() string { return fmt.Sprintf("% X", []byte(p)) }

// Hazardous reports whether the packet could leave the camera out of reach; see [Command.Hazardous].
func (p Packet) Hazardous() bool { return len(p) >= minPacket && isHazardous(p.body()) }

func (p Packet) body() []byte { return p[1 : len(p)-1] }
