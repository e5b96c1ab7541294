package netserial

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestTelnetGreeting(t *testing.T) {
	pixels := string(bytes.Repeat([]byte{0x80, 0xFF, 0x10}, 20))
	for reads, want := range map[string]bool{ // | separates reads
		"\xff\xfb\x03":                         true,
		"\xff|\xfb|\x03":                       true,
		"\xff\xfb\x03\xff\xfb\x01" + pixels:    true,
		"\xff\xfd\x2cWelcome to port 2001\r\n": true,
		"Büro ═\r\n|ser2net\r\n\xff\xfb\x03":   true,
		"B\xc3|\xbcro\r\n|\xff\xfb\x03":        true,
		"ser2net\r\n|\x90\x41\xff":             false,
		"\xaa\x0e\x0d|\xff\xfb\x03":            false,
		"\xff\xfb\x03" + pixels:                false,
		"\xff\xff|\xff\xfb\x03":                false,
		"\xff\xfe\xfd":                         false,
	} {
		var g greeting
		got := slices.ContainsFunc(strings.Split(reads, "|"), func(read string) bool {
			_, telnet := g.scan([]byte(read))
			return telnet
		})
		if got != want {
			t.Errorf("%q: got %v", reads, got)
		}
	}
}
