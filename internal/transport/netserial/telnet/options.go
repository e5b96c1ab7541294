package telnet

import "slices"

// OptionState is how far the negotiation of an option has come, in one direction.
type OptionState int

// An option starts Off, and is Asked for until the other end answers.
const (
	Off OptionState = iota
	Asked
	On
)

// Options negotiates for a client of a serial server. It never answers an answer, so it cannot loop.
type Options struct{ ours, theirs [256]OptionState }

var supported = []Option{Binary, SuppressGoAhead, ComPort}

// Open returns the client's first bytes.
func (o *Options) Open() (send []byte) {
	for _, option := range supported {
		o.ours[option] = Asked
		send = append(send, Negotiation(Will, option)...)
		// Only a client offers ComPort, so the server is not asked to.
		if option != ComPort {
			o.theirs[option] = Asked
			send = append(send, Negotiation(Do, option)...)
		}
	}
	return send
}

// Receive takes the server's verb, and returns the answer that is due, if any.
func (o *Options) Receive(verb Verb, option Option) (send []byte) {
	// Do and Dont are about our side of the option, and Will and Wont about the server's.
	current := &o.ours[option]
	yes, no := Will, Wont
	if verb == Will || verb == Wont {
		current = &o.theirs[option]
		yes, no = Do, Dont
	}
	was := *current
	switch {
	case verb == Wont || verb == Dont:
		*current = Off
		if was == On {
			return Negotiation(no, option)
		}
	case !slices.Contains(supported, option):
		return Negotiation(no, option)
	default:
		*current = On
		if was == Off {
			return Negotiation(yes, option)
		}
	}
	return nil
}

// ComPort says whether the server takes RFC 2217's commands.
func (o *Options) ComPort() OptionState { return o.ours[ComPort] }

// BinaryRefused says in which directions the server has refused binary mode. One that has not answered has not refused.
func (o *Options) BinaryRefused() (toServer, fromServer bool) {
	return o.ours[Binary] == Off, o.theirs[Binary] == Off
}
