package netserial

import (
	"bytes"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/camctl/camctl/internal/transport/netserial/telnet"
)

const (
	// maxBanner is how much text is scanned before the greeting is taken to be over.
	maxBanner = 4096
	// longestReply is the most that a camera's first answer can add to a greeting.
	longestReply = 16
)

// telnetOptions are the options that servers negotiate first, from binary mode (0) to RFC 2217's (44).
var telnetOptions = []byte{0, 1, 3, 5, 24, 31, 32, 33, 34, 35, 36, 37, 38, 39, 44}

// greeting scans the first bytes from a raw serial server for a text banner and for Telnet negotiation. It stops at the
// first byte that is neither, because a picture can hold any bytes at all. Neither camera's replies start with text.
type greeting struct {
	// over is true once scanning has stopped.
	over bool
	// banner counts the bytes of text so far.
	banner int
	// pending holds the start of what may be a Telnet command or a UTF-8 character.
	pending []byte
}

// scan takes the next bytes. It returns how many of them are a banner, and whether the server speaks Telnet.
func (g *greeting) scan(data []byte) (banner int, speaksTelnet bool) {
	if g.over {
		return 0, false
	}
	all := slices.Concat(g.pending, data)
	rest := bytes.TrimLeftFunc(all, isText)
	text := len(all) - len(rest)
	if len(g.pending) == 0 {
		banner = text
	}
	g.banner += text

	negotiations := 0
	for len(rest) >= telnet.NegotiationSize && startsNegotiation(rest) {
		negotiations++
		rest = rest[telnet.NegotiationSize:]
	}
	// What looks like one negotiation could be three pixels of an abandoned frame, but then more pixels would follow.
	speaksTelnet = negotiations > 1 || negotiations == 1 && len(bytes.TrimLeftFunc(rest, isText)) <= longestReply
	unfinished := !utf8.FullRune(rest) || len(rest) < telnet.NegotiationSize && startsNegotiation(rest)
	g.pending = rest
	g.over = !unfinished || g.banner > maxBanner
	return banner, speaksTelnet
}

// isText reports whether a banner could contain r, which includes the bell and the escape that starts a colour code.
func isText(r rune) bool {
	return r != utf8.RuneError && (unicode.IsGraphic(r) || unicode.IsSpace(r) || r == '\a' || r == '\x1b')
}

// startsNegotiation reports whether b, which must not be empty, is a Telnet negotiation or the start of one.
func startsNegotiation(b []byte) bool {
	return b[0] == telnet.IAC &&
		(len(b) < 2 || telnet.Verb(b[1]) >= telnet.Will && telnet.Verb(b[1]) <= telnet.Dont) &&
		(len(b) < 3 || slices.Contains(telnetOptions, b[2]))
}
