// Package textfile reads text and tables as editors and spreadsheets save them.
//
// Start with ReadTable in table.go. It decodes the file (decode.go), finds the header (header.go), and splits the
// rows in the header's layout (layout.go and aligned.go).
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the most that any of our text formats may hold.
const MaxSize = 1 << 20

// plain undoes what editors and web pages put in place of plain characters.
var plain = []string{
	"\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\x1a", "",
	"\ufeff", "", "\u200b", "", "\u00a0", " ", "\u202f", " ", "\u3000", " ",
	"\u2212", "-", "\u2013", "-", "\u2011", "-",
}

// Decode returns a file's text with \n line ends. It reads UTF-8, UTF-16 and UTF-32, and takes anything
// else for Windows-1252. Names and numbers are ASCII, so a wrong guess can only touch comments.
func Decode(file []byte) (string, error) {
	if len(file) > MaxSize {
		return "", errors.New("it is larger than 1 MB")
	}
	if bytes.HasPrefix(file, []byte("PK\x03\x04")) || bytes.HasPrefix(file, []byte("\xD0\xCF\x11\xE0")) {
		return "", errors.New("it is an office document or an archive; save it as plain text or CSV")
	}
	decoded, err := detect(file).NewDecoder().Bytes(file)
	if err != nil {
		return "", fmt.Errorf("it is not text: %w", err)
	}
	text := strings.NewReplacer(plain...).Replace(strings.TrimRight(string(decoded), "\x00"))
	isControl := func(r rune) bool { return r < ' ' && !strings.ContainsRune("\n\t\f", r) }
	if at := strings.IndexFunc(text, isControl); at >= 0 {
		line := 1 + strings.Count(text[:at], "\n")
		return "", fmt.Errorf("line %d has the control character %#02x, so it is not text", line, text[at])
	}
	return text, nil
}

// detect picks the encoding by the byte order mark. Without one, many zero bytes mean UTF-16.
func detect(file []byte) encoding.Encoding {
	var zeros [2]int // These count the zero bytes at even and at odd offsets.
	for i, b := range bytes.TrimRight(file, "\x00") {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch starts := func(mark string) bool { return bytes.HasPrefix(file, []byte(mark)) }; {
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case starts("\xFE\xFF"), zeros[0] > len(file)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case starts("\xFF\xFE"), zeros[1] > len(file)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xEF\xBB\xBF"), utf8.Valid(file):
		return unicode.UTF8
	}
	return charmap.Windows1252
}
