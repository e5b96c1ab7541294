package flagtype

import (
	"strings"

	"github.com/camctl/camctl/internal/lazy"
)

// otherSpellings gives camctl's name for values that have another name with the same meaning everywhere.
var otherSpellings = map[string]string{
	"qqvga": "160x120",
	"qvga":  "320x240",
	"vga":   "640x480",
	"720p":  "1280x720",
	"1080p": "1920x1080",
	"gray":  "gray8",
	"grey":  "gray8",
	"grey8": "gray8",
}

var sizeText = lazy.Regexp(`^(\d+) *[x×*] *(\d+)$`)

// Normalize returns a size or a choice in lower case, and as camctl spells it: VGA and 640×480 are 640x480.
func Normalize(text string) string {
	text = strings.ToLower(text)
	if usual, ok := otherSpellings[text]; ok {
		return usual
	}
	return sizeText().ReplaceAllString(text, "${1}x${2}")
}
