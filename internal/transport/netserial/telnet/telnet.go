// Package telnet is as much of Telnet (RFC 854 to 856) as a serial server's client needs. It does no I/O.
package telnet

import (
	"bytes"
	"fmt"
	"slices"
)

const (
	iac               = 0xFF // the next byte is a command
	subBegin, subEnd  = 0xFA, 0xF0
	maxSubnegotiation = 256 // RFC 2217's longest, a signature aside, has 6 bytes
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

// The options that we take part in.
const (
	Binary          Option = 0
	SuppressGoAhead Option = 3
	ComPort         Option = 44
)

// Escape doubles each FF of data.
func Escape(data []byte) []byte { return bytes.ReplaceAll(data, []byte{iac}, []byte{iac, iac}) }

// Negotiation encodes one verb.
func Negotiation(verb Verb, option Option) []byte { return []byte{iac, byte(verb), byte(option)} }

// Subnegotiation encodes a message that belongs to an option.
func Subnegotiation(option Option, body []byte) []byte {
	return slices.Concat([]byte{iac, subBegin, byte(option)}, Escape(body), []byte{iac, subEnd})
}

// Handler gets what a Decoder finds, in order. It must not keep the slices.
type Handler interface {
	Data(data []byte)
	Negotiate(verb Verb, option Option)
	Subnegotiate(option Option, body []byte)
}

type state int

const (
	inData state = iota
	afterIAC
	afterVerb
	inSub
	afterSubIAC
)

// Decoder takes a stream apart, wherever its reads happen to end. It is of no use after an error.
type Decoder struct {
	state state
	verb  Verb
	sub   []byte // the option, and the body so far
}

// Decode takes the stream's next bytes.
func (d *Decoder) Decode(stream []byte, h Handler) error {
	for len(stream) > 0 {
		if d.state != inData {
			if err := d.step(stream[0], h); err != nil {
				return err
			}
			stream = stream[1:]
			continue
		}
		data, rest, found := bytes.Cut(stream, []byte{iac})
		if len(data) > 0 {
			h.Data(data)
		}
		if stream = rest; found {
			d.state = afterIAC
		}
	}
	return nil
}

func (d *Decoder) step(b byte, h Handler) error {
	was := d.state
	d.state = inData
	switch {
	case was == afterVerb:
		h.Negotiate(d.verb, Option(b))
	case was == afterIAC:
		return d.command(b, h)
	case was == inSub && b == iac:
		d.state = afterSubIAC
	case was == inSub || b == iac:
		if len(d.sub) == maxSubnegotiation {
			return fmt.Errorf("a Telnet subnegotiation of more than %d bytes", maxSubnegotiation)
		}
		d.state, d.sub = inSub, append(d.sub, b)
	case b != subEnd:
		return fmt.Errorf("FF %02X inside a Telnet subnegotiation", b)
	case len(d.sub) > 0:
		h.Subnegotiate(Option(d.sub[0]), d.sub[1:])
	}
	return nil
}

// command ignores those that only matter to a terminal, such as Go Ahead and the NOP of a keep-alive.
func (d *Decoder) command(b byte, h Handler) error {
	switch {
	case b == iac:
		h.Data([]byte{iac})
	case b >= byte(Will):
		d.state, d.verb = afterVerb, Verb(b)
	case b == subBegin:
		d.state, d.sub = inSub, d.sub[:0]
	case b < subEnd:
		return fmt.Errorf("FF %02X, which is neither a Telnet command nor a doubled FF", b)
	}
	return nil
}
