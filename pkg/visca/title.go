package visca

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	titleLength = 20
	titleSpace  = 0x1B // the padding, since 00 is A
	// titleRun has the characters 00 to 27, in order.
	titleRun = "ABCDEFGHIJKLMNOPQRSTUVWXYZ& ?!1234567890"
)

var titlePunctuation = map[rune]byte{'"': 0x49, ':': 0x4A, '.': 0x4C, ',': 0x4D, '/': 0x4E, '-': 0x4F, '*': 0x50}

//nolint:lll // This is a table of data.
var titleParams = []param{
	{name: "LINE", values: domain{most: 10}},
	{name: "TEXT", kind: TextParam},
	{name: "x", values: domain{most: 31}, optional: true},
	// The datasheet has no colours; these are Sony's.
	{name: "color", optional: true, values: domain{words: []word{
		{name: "white"}, {name: "yellow", code: 1}, {name: "violet", code: 2}, {name: "red", code: 3},
		{name: "cyan", code: 4}, {name: "green", code: 5}, {name: "blue", code: 6},
	}}},
	{name: "blink", optional: true, kind: SwitchParam, values: domain{words: []word{{name: "off"}, {name: "on", code: 1}}}},
}

const titleValues = `up to 20 of A-Z, 0-9, space and & ? ! " : . , / - *`

// encodeTitle turns text into the camera's character codes, padded to a whole line.
func encodeTitle(text string) ([]byte, error) {
	if n := utf8.RuneCountInString(text); n > titleLength {
		return nil, fmt.Errorf("it has %d characters, and a line holds %d", n, titleLength)
	}
	encoded := bytes.Repeat([]byte{titleSpace}, titleLength)
	for i, char := range []rune(text) {
		if char >= 'a' && char <= 'z' {
			char += 'A' - 'a'
		}
		if at := strings.IndexRune(titleRun, char); at >= 0 {
			encoded[i] = byte(at)
		} else if punctuation, found := titlePunctuation[char]; found {
			encoded[i] = punctuation
		} else {
			return nil, fmt.Errorf("the camera has no %q; use %s", char, titleValues)
		}
	}
	return encoded, nil
}

// titleBodies are the two packets that carry ten characters each.
func titleBodies(line code, encoded []byte) [][]byte {
	return [][]byte{
		slices.Concat(template("01 04 73 2p").fill(line), encoded[:titleLength/2]),
		slices.Concat(template("01 04 73 3p").fill(line), encoded[titleLength/2:]),
	}
}
