package capture

import (
	"path/filepath"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
)

var (
	// printfNumber matches a padded number as printf and ffmpeg write it.
	printfNumber = lazy.Regexp(`(%\d+)[diu]`)
	// foreignNumber matches how other programs mark a frame's number.
	foreignNumber = lazy.Regexp(`\{\w*\}|#+`)
)

// WithOwnFields rewrites the commonest fields of printf and strftime that a Pattern lacks.
func WithOwnFields(text string) string {
	text = printfNumber().ReplaceAllString(text, "${1}n")
	return strings.NewReplacer("%%", "%%", "%F", "%Y-%m-%d", "%T", "%H%M%S").Replace(text)
}

// Numbered puts the frame number into a name that has none.
func Numbered(name string) string {
	if foreignNumber().MatchString(name) {
		return foreignNumber().ReplaceAllLiteralString(name, "%04n")
	}
	ext := filepath.Ext(name)
	return strings.TrimSuffix(name, ext) + "-%04n" + ext
}

// PerPort puts the port into a name that has none.
func PerPort(name string) string {
	dir, file := filepath.Split(name)
	return dir + "%p-" + file
}

// DayAsNumber reports a %d that is part of no date or time, and so was probably meant as in printf.
func (p Pattern) DayAsNumber() bool {
	uses := map[string]int{}
	for _, f := range p {
		uses[f.layout]++
	}
	count := func(letter byte) int { return uses[timeFields[letter]] }
	return !p.numbered() && count('d') > count('m') && count('H')+count('M')+count('S') == 0
}

// DayToNumber turns the last %d into %n.
func DayToNumber(text string) string {
	at := strings.LastIndex(text, "%d")
	return text[:at] + "%n" + text[at+2:]
}
