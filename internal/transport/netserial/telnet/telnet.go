// Package telnet implements as much of Telnet (RFC 854 to 856) as a serial server's client needs. It does no I/O. Start
// reading at Decoder in telnet.go.
package telnet

import (
	"bytes"
	"fmt"
	"slices"
)

const (
	// IAC ("interpret as command") says that the next byte is a command.
	IAC = 0xFF
	// NegotiationSize is the length of a negotiation: IAC, a Verb and an Option.
	NegotiationSize = 3

	// subBegin and subEnd are the commands that enclose a subnegotiation.
	subBegin = 0xFA
	subEnd   = 0xF0
	// maxSubnegotiation bounds a subnegotiation. RFC 2217's longest, apart from a signature, has 6 bytes.
	maxSubnegotiation = 256
)

// Verb offers, asks for or refuses an Option.
type Verb byte

// Will and Wont speak of the sender, and Do and Dont of the receiver.
const (
	Will Verb = 0xFB + iota
	Wont
	Do
	Dont
)

// Option is an extension that the two ends agree on.
type Option byte

// These are the options that we take part in.
const (
	Binary          Option = 0
	SuppressGoAhead Option = 3
	ComPort         Option = 44
)

// Escape doubles each FF of data.
func Escape(data []byte) []byte { return bytes.ReplaceAll(data, []byte{IAC}, []byte{IAC, IAC}) }

// Negotiation encodes one verb.
func Negotiation(verb Verb, option Option) []byte { return []byte{IAC, byte(verb), byte(option)} }

// Subnegotiation encodes a message that belongs to an option.
func Subnegotiation(option Option, body []byte) []byte {
	return slices.Concat([]byte{IAC, subBegin, byte(option)}, Escape(body), []byte{IAC, subEnd})
}

// Handler gets what a Decoder finds, in order. It must not keep the slices.
type Handler interface {
	Data(data []byte)
	Negotiate(verb Verb, option Option)
	Subnegotiate(option Option, body []byte)
}

// state says what the Decoder's last bytes were, and so what the next one means.
type state int

const (
	inData state = iota
	afterIAC
	afterVerb
	inSub
	afterSubIAC
)

// Decoder splits a stream into data and commands, wherever its reads happen to end. It must not be used after an error.
type Decoder struct {
	state state
	verb  Verb
	// sub holds the current subnegotiation's option, and its body so far.
	sub []byte
}

// Decode takes the stream's next bytes.
func (d *Decoder) Decode(stream []byte, h Handler) error {
	for len(stream) > 0 {
		if d.state != inData {
			if err := d.decodeByte(stream[0], h); err != nil {
				return err
			}
			stream = stream[1:]
			continue
		}
		data, rest, found := bytes.Cut(stream, []byte{IAC})
		if len(data) > 0 {
			h.Data(data)
		}
		stream = rest
		if found {
			d.state = afterIAC
		}
	}
	return nil
}

// decodeByte takes one byte that is part of a command or a subnegotiation.
func (d *Decoder) decodeByte(b byte, h Handler) error {
	was := d.state
	d.state = inData
	switch {
	case was == afterVerb:
		h.Negotiate(d.verb, Option(b))
	case was == afterIAC:
		return d.command(b, h)
	case was == inSub && b == IAC:
		d.state = afterSubIAC
	case was == inSub || b == IAC:
		if len(d.sub) == maxSubnegotiation {
			return fmt.Errorf("a Telnet subnegotiation of more than %d bytes", maxSubnegotiation)
		}
		d.state = inSub
		d.sub = append(d.sub, b)
		// In the remaining cases b follows an IAC inside a subnegotiation.
	case b != subEnd:
		return fmt.Errorf("FF %02X inside a Telnet subnegotiation", b)
	case len(d.sub) > 0:
		h.Subnegotiate(Option(d.sub[0]), d.sub[1:])
	}
	return nil
}

// command takes the byte after an IAC. It ignores the commands that only matter to a terminal, such as Go Ahead and the
// NOP of a keep-alive.
func (d *Decoder) command(b byte, h Handler) error {
	switch {
	case b == IAC:
		h.Data([]byte{IAC})
	case b >= byte(Will):
		d.state = afterVerb
		d.verb = Verb(b)
	case b == subBegin:
		d.state = inSub
		d.sub = d.sub[:0]
	case b < subEnd:
		return fmt.Errorf("FF %02X, which is neither a Telnet command nor a doubled FF", b)
	}
	return nil
}
