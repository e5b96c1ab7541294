package telnet

import "slices"

// Stance is how far the negotiation of an option has come, in one direction.
type Stance int

// An option starts Off, and is Asked for until the other end answers.
const (
	Off Stance = iota
	Asked
	On
)

// Options negotiates for a client of a serial server. It never answers an answer, so it cannot loop.
type Options struct{ ours, theirs [256]Stance }

var supported = []Option{Binary, SuppressGoAhead, ComPort}

// Open returns the client's first bytes.
func (o *Options) Open() (send []byte) {
	for _, option := range supported {
		o.ours[option], send = Asked, append(send, Negotiation(Will, option)...)
		if option != ComPort { // only a client offers that
			o.theirs[option], send = Asked, append(send, Negotiation(Do, option)...)
		}
	}
	return send
}

// Receive takes the server's verb, and returns the answer that is due, if any.
func (o *Options) Receive(verb Verb, option Option) (send []byte) {
	stance, yes, no := &o.ours[option], Will, Wont
	if verb == Will || verb == Wont {
		stance, yes, no = &o.theirs[option], Do, Dont
	}
	was := *stance
	switch {
	case verb == Wont || verb == Dont:
		if *stance = Off; was == On {
			return Negotiation(no, option)
		}
	case !slices.Contains(supported, option):
		return Negotiation(no, option)
	default:
		if *stance = On; was == Off {
			return Negotiation(yes, option)
		}
	}
	return nil
}

// ComPort says whether the server takes RFC 2217's commands.
func (o *Options) ComPort() Stance { return o.ours[ComPort] }

// Binary says whether all bytes pass unchanged, in the direction that is less far along.
func (o *Options) Binary() Stance { return min(o.ours[Binary], o.theirs[Binary]) }
