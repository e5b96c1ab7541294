package netserial

import (
	"bytes"
	"slices"
	"unicode"
	"unicode/utf8"
)

const (
	telnetCommand          = 0xFF
	telnetWill, telnetDont = 0xFB, 0xFE
	negotiationSize        = 3

	maxBanner = 4096
	// longestReply is the most that a camera's first answer can add to a greeting.
	longestReply = 16
)

// telnetOptions are those that servers open with, from binary mode to RFC 2217's.
var telnetOptions = []byte{0, 1, 3, 5, 24, 31, 32, 33, 34, 35, 36, 37, 38, 39, 44}

// greeting watches the first bytes from a serial server. It looks no further than the first one that is
// neither text nor Telnet, since a picture can hold any bytes at all. Neither camera's replies start with text.
type greeting struct {
	over    bool
	banner  int    // bytes of text so far
	pending []byte // the start of what may be a Telnet command or a character
}

// scan takes the next bytes. It returns how many of them are a banner, and whether the server speaks Telnet.
func (g *greeting) scan(data []byte) (banner int, telnet bool) {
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
	for len(rest) >= negotiationSize && startsNegotiation(rest) {
		negotiations, rest = negotiations+1, rest[negotiationSize:]
	}
	// Three bytes could be pixels of an abandoned frame, but then more pixels would follow.
	telnet = negotiations > 1 || negotiations == 1 && len(bytes.TrimLeftFunc(rest, isText)) <= longestReply
	unfinished := !utf8.FullRune(rest) || len(rest) < negotiationSize && startsNegotiation(rest)
	g.pending, g.over = rest, !unfinished || g.banner > maxBanner
	return banner, telnet
}

func isText(r rune) bool {
	return r != utf8.RuneError && (unicode.IsGraphic(r) || unicode.IsSpace(r) || r == '\a' || r == '\x1b')
}

// startsNegotiation checks as many of a negotiation's three bytes as b has.
func startsNegotiation(b []byte) bool {
	return b[0] == telnetCommand &&
		(len(b) < 2 || b[1] >= telnetWill && b[1] <= telnetDont) &&
		(len(b) < 3 || slices.Contains(telnetOptions, b[2]))
}
